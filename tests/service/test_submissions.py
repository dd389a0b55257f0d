"""The limits of a submission, at the figures that the manual gives."""

import pytest

from study import InputError
from study.service.submissions import check_submission


def sized(replicates, eigenvalues):
    return f'replicates = {replicates}\n[grid]\ndensity = "rho3"\nnoise = 0.1\n' + (
        f"n_eigenvalues = {eigenvalues}"
    )


def potentials(count):
    entries = [f"q{i} = {{ eigenvalues = [{i}] }}" for i in range(count)]
    return "\n".join(['equation = "potential"', "[potentials]", *entries])


@pytest.mark.parametrize(
    ("largest", "too_large", "message"),
    [
        (sized(5_000_000, [2, 3]), sized(5_000_001, [2, 3]), "limit of 10,000,000"),
        (sized(5_000_000, 100), sized(5_000_001, 100), "limit of 1,000,000,000"),
        (potentials(100), potentials(101), r"\b100\b"),
    ],
    ids=["cases", "stored numbers", "profiles"],
)
def test_a_limit_is_reached_but_not_passed(largest, too_large, message):
    check_submission(largest)
    with pytest.raises(InputError, match=message):
        check_submission(too_large)


def test_warnings_come_with_the_answer_every_time():
    for _ in range(2):
        (warning,) = check_submission('equation = "potential"\n[potentials]\nramp = "x"').warnings
        assert warning.startswith("potential ramp is not even")

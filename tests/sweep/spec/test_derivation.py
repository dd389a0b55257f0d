"""Formulas, defaults and rules give each cell its own value, with no work for each cell."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from study.equations.string.equation import EQUATION as STRING
from study.errors import InputError
from study.profiles.formula import Formula
from study.sweep.spec.coding import Codebook, Coded, collapsed
from study.sweep.spec.document import load_spec


def whole(stop):
    return {"start": 1, "stop": stop, "step": 1}


def test_every_cell_has_the_settings_or_the_fault_of_a_single_inversion():
    counts, tails, terms = [2, 5, 9], ["model", "none"], [1, 5, "default"]
    sizes = {"default": None, 4: lambda k: 4, "2*n_eigenvalues": lambda k: 2 * k}
    grid = load_spec(
        {
            "grid": {"density": "rho3", "n_eigenvalues": counts, "tail": tails},
            "paired": {"m": {"n_coefficients": terms}, "j": {"matrix_size": list(sizes)}},
        }
    ).grid
    cells = itertools.product(counts, tails, terms, sizes.values())
    found = zip(cells, grid.cells(STRING.settings), grid.flat(grid.faults), strict=True)
    for (count, tail, term, size), values, fault in found:
        chosen = {"n_eigenvalues": count, "tail": tail}
        chosen |= {"n_coefficients": term} if term != "default" else {}
        chosen |= {"matrix_size": size(count)} if size else {}
        try:
            expected = STRING.resolve(chosen)[0], ""
        except InputError as error:
            assert fault == str(error)
        else:
            settings = STRING.settings_type(**dict(zip(STRING.settings, values, strict=True)))
            assert (settings, fault) == expected
    # 5 coefficients from 2 eigenvalues, and a matrix of 4 rows for 5 or 9 of them
    assert grid.invalid_cases == 2 * 3 + 2 * 2 * 3


def test_a_function_is_called_once_for_each_distinct_input():
    axes = {"max_iterations": whole(100), "tail_end": whole(100)}
    formula = "1 + (max_iterations + tail_end) % 3"
    grid = load_spec({"grid": {"density": "rho3", **axes, "n_eigenvalues": formula}}).grid
    calls = []
    found = grid.derived(lambda modes: calls.append(modes) or modes[0][-1])
    assert sorted(calls) == [((1,),), ((1, 2),), ((1, 2, 3),)]
    assert (found == 1 + np.add.outer(range(1, 101), range(1, 101)) % 3).all()


def test_a_paired_formula_is_evaluated_at_its_own_position_alone(monkeypatch):
    sizes, call = [], Formula.__call__

    def counting(formula, values):
        sizes.extend([values["tail_end"].size] if "tail_end" in values else [])
        return call(formula, values)

    monkeypatch.setattr(Formula, "__call__", counting)
    paired = {"tail_end": whole(200), "noise": [f"{i}*tail_end" for i in range(200)]}
    grid = load_spec({"grid": {"density": "rho3"}, "paired": {"p": paired}}).grid
    assert grid.values["noise"].tolist() == [i * (i + 1) for i in range(200)]
    assert sum(sizes) == 200


SHAPES = st.tuples(*[st.sampled_from([1, 3])] * 3)
CODES = SHAPES.flatmap(lambda shape: arrays(np.int32, shape, elements=st.integers(0, 2)))


@given(st.lists(CODES, min_size=1, max_size=6), st.sampled_from([3, 20_000]))
def test_codes_combine_as_their_values_do(all_codes, distinct):
    """Six inputs of 20,000 values have more combinations than an integer can number."""
    book, values = Codebook(), np.arange(distinct).astype(object)
    found = book.apply(zip, [Coded(values, codes) for codes in all_codes], 3)
    spread = np.broadcast_arrays(*all_codes)
    decoded = np.broadcast_to(book.coded(collapsed(found)).decoded(), spread[0].shape)
    assert list(decoded.flat) == list(zip(*(each.flat for each in spread), strict=True))

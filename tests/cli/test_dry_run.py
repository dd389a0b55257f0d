"""A dry run gives its counts first, and its time however costly a case is."""

import re
import subprocess

import pytest

from study.sweep import timing
from study.sweep.spec.document import load_spec
from study.sweep.store.layout import layout_of
from tests.processes import STUDY, family, is_gone, wait_for

# One step of a valid case multiplies 200,000 × 20 pairs of matrices, which takes minutes.
ENDLESS = """
replicates = 20
[grid]
density = "rho3"
noise = 0.01
engine = "recurrence"
n_eigenvalues = 20
matrix_size = [19, 100]
degree = 200000
degree_step = 100
"""


@pytest.mark.slow
def test_the_counts_reach_a_pipe_first_and_the_sample_ends_with_the_command(tmp_path):
    (tmp_path / "s.toml").write_text(ENDLESS)
    with subprocess.Popen(
        [*STUDY, "run", "s.toml", "--dry-run"], stdout=subprocess.PIPE
    ) as process:
        try:
            lines = [process.stdout.readline().split() for _ in range(5)]
            wait_for(lambda: len(family(process)) == 2, "the sample's process and the tracker")
            children = family(process)
        finally:
            process.kill()
        assert process.stdout.read() == b""
    assert lines[:3] == [[b"cases:", b"40"], [b"invalid:", b"20"], [b"blocks:", b"40"]]
    wait_for(lambda: all(map(is_gone, children)), "the sample to end")


@pytest.mark.slow
def test_a_case_of_minutes_is_not_waited_for(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(timing, "_SAMPLE_SECONDS", 0.3)
    (tmp_path / "s.toml").write_text(ENDLESS)
    done = cli("run", "s.toml", "--dry-run")
    assert float(re.search(r"time: .* \((\S+) hours\)", done.stdout)[1].replace(",", "")) > 1
    assert "warning: the time is rough: only 0 of 2 sampled cells ended in time." in done.stderr


class Scripted:
    """Stands in for the child process, and for the clock: it takes as long as it says."""

    def __init__(self, seconds):
        self.seconds, self.now = list(seconds), 0.0

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def monotonic(self):
        return self.now

    def next_value(self, deadline):
        taken = self.seconds.pop(0)
        self.now = min(self.now + taken, deadline)
        if self.now == deadline:
            raise TimeoutError
        return taken


@pytest.mark.parametrize(
    ("spectrum", "case", "work"), [(2, 3, 2 + 3 * 50), (2, 1e9, 2 + 8 * 50), (1e9, 3, 10)]
)
def test_work_that_is_cut_off_counts_with_the_time_it_had_taken(monkeypatch, spectrum, case, work):
    child = Scripted([1, 30, spectrum, case])
    monkeypatch.setattr(timing, "in_child_process", lambda *arguments: child)
    monkeypatch.setattr(timing, "time", child)
    spec = load_spec({"replicates": 50, "grid": {"density": "rho3", "noise": 0.01}})
    found = timing.time_sample(spec, layout_of(spec))
    assert found.work_seconds == pytest.approx(work, abs=0.05)
    assert (found.import_seconds, bool(found.doubt)) == (1, max(spectrum, case) > 10)

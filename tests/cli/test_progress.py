"""Long steps show on a terminal and in a log, and short ones do not."""

import io

import pytest
import xarray as xr
from rich.console import Console

from study.analysis.overview import overview
from study.profiles.profile import Profile
from study.sweep import progress
from study.sweep.progress import shown_progress, step, tracked
from study.sweep.spec.document import load_spec
from tests.processes import wait_for


def capture(monkeypatch, terminal, quiet_seconds=0):
    screen = io.StringIO()
    console = Console(file=screen, force_terminal=terminal, width=120, _environ={"TERM": "xterm"})
    monkeypatch.setattr(progress, "Console", lambda stderr: console)
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.01)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", quiet_seconds)
    monkeypatch.setattr(progress, "_LOG_SECONDS_FOR_STEPS", 0)
    return screen


@pytest.mark.parametrize("terminal", [False, True])
def test_a_step_shows_while_one_item_holds_it_up(monkeypatch, terminal):
    screen = capture(monkeypatch, terminal)
    with shown_progress(in_logs=True) as outer, shown_progress(in_logs=False) as inner:
        assert inner is outer
        for item in tracked(range(2000), "Reading [b]locks"):
            if item == 1500:
                wait_for(lambda: "Reading [b]locks: 1,500 of 2,000" in screen.getvalue(), "a count")
        outer.update(5, 10)
        with step("Creating the store"):
            wait_for(lambda: "Creating the store..." in screen.getvalue(), "the step")
    assert "5 of 10 cases" in screen.getvalue()


@pytest.mark.parametrize("terminal", [False, True])
def test_short_steps_leave_no_trace(monkeypatch, terminal):
    screen = capture(monkeypatch, terminal, quiet_seconds=1000)
    with shown_progress(in_logs=True):
        assert list(tracked("abc", "Reading")) == ["a", "b", "c"]
    assert screen.getvalue() == ""


def test_a_check_from_python_shows_on_a_terminal(monkeypatch):
    screen, is_even = capture(monkeypatch, terminal=True), Profile.is_even

    def slowly(profile):
        wait_for(lambda: "Checking the densities: 0 of 1" in screen.getvalue(), "the count")
        return is_even(profile)

    monkeypatch.setattr(Profile, "is_even", slowly)
    assert load_spec({"densities": {"flat": 1}}).grid.size == 1


def test_a_summary_counts_its_work_to_the_end(monkeypatch, sweep, tmp_path):
    sweep({"replicates": 2, "grid": {"density": "rho3"}}, tmp_path / "a.zarr")
    ended = []
    monkeypatch.setattr(progress._Log, "end", lambda display, step: ended.append(step))
    capture(monkeypatch, terminal=False)
    with shown_progress(in_logs=True):
        assert overview(xr.open_zarr(tmp_path / "a.zarr")).n_used.item() == 2
    assert ended[0].done == ended[0].total > 0

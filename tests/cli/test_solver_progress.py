"""One long computation shows how far it is on standard error, and can be stopped."""

import logging
import os
import signal
import sys

import numpy as np
import pytest

from study.solver.progress import PROGRESS
from tests.cli.test_stopping import EAGER
from tests.processes import running, wait_for


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "shown"),
    [
        (["invert", "many.txt"], "Inverting: Gauss-Newton step "),
        (["eigenvalues", "2 + sin(3000*x)", "-n", "1000"], "eigenvalues: eigenvalue "),
    ],
)
def test_a_long_computation_shows_progress_and_stops(tmp_path, words, shown):
    np.savetxt(tmp_path / "many.txt", (np.pi * np.arange(1, 201)) ** 2 + 1)
    log = tmp_path / "log"
    with running([sys.executable, "-c", EAGER, *words], log) as process:
        wait_for(lambda: shown in log.read_text(), "the progress")
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
    assert log.read_text().splitlines()[-1].startswith("error: interrupted.")


def test_a_command_leaves_the_logger_as_it_was(cli):
    assert cli("eigenvalues", "uniform", "-n", 1).stdout.startswith("9.8696044")
    assert (PROGRESS.level, PROGRESS.handlers) == (logging.NOTSET, [])

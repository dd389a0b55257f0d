"""Submit, list and cancel jobs by a queue's own commands."""

import asyncio
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from study.sweep.cluster.queues import reaper
from study.sweep.cluster.queues.listings import (
    Listed,
    cancel_command,
    listing_command,
    read_listing,
)
from study.sweep.cluster.queues.logs import end_of_logs, find_logs
from study.sweep.cluster.queues.template import JobTemplate

_COMMAND_SECONDS = 150  # sbatch itself tries a busy controller for two minutes
_PAUSES_AT_CLOSE = (0.5, 2.0, 5.0)
_LSF_HAS_NO_JOBS = re.compile(r"No (\w+ )?job found")


class QueueError(Exception):
    """A queue's command failed. That says nothing about any job."""


class BatchQueue:
    """One run's jobs in a queue. `new_job` makes dask-jobqueue's job of a given name."""

    def __init__(self, template: JobTemplate, new_job: Callable[[str], Any]) -> None:
        self._template, self._new_job = template, new_job
        trial = template.trial_job()
        self._listing = listing_command(template.kind, trial)
        self._cancel = cancel_command(template.kind, trial)
        self._ours: set[str] = set()
        self._reaper = subprocess.Popen(
            [sys.executable, "-I", reaper.__file__, *self._cancel],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def submit(self, name: str) -> str:
        """Submit a job, and return its id."""
        try:
            job = self._new_job(name)
            job._call = _submit_command  # dask-jobqueue's has no time limit, and dies of Ctrl-C
            asyncio.run(job.start())
        except (OSError, ValueError) as error:
            raise QueueError(str(error)) from None
        self._ours.add(job.job_id)
        self._tell_reaper(f"+{job.job_id}")
        return str(job.job_id)

    def listing(self) -> dict[str, Listed]:
        """Ask once about all of the user's jobs."""
        try:
            return read_listing(self._template.kind, _run(self._listing))
        except ValueError as error:
            raise QueueError(f"{self._listing[0]}: {error}") from None
        except QueueError as error:
            if _LSF_HAS_NO_JOBS.search(str(error)):
                return {}
            raise

    def cancel(self, job_ids: list[str]) -> None:
        """Cancel jobs. If the queue objects, as most do to one that has ended, `close` retries."""
        for start in range(0, len(job_ids), reaper.IDS_PER_COMMAND):
            some = job_ids[start : start + reaper.IDS_PER_COMMAND]
            with suppress(QueueError):
                _run([*self._cancel, *some])
                for job_id in some:
                    self.forget(job_id)

    def cancel_all(self) -> None:
        """Cancel every job that may still be in the queue."""
        self.cancel(sorted(self._ours))

    def forget(self, job_id: str) -> None:
        """Take note that a job needs no cancelling."""
        self._ours.discard(job_id)
        self._tell_reaper(f"-{job_id}")

    def log_end(self, job_id: str) -> str:
        """Return the end of a job's logs, or nothing if it has written none."""
        return end_of_logs(find_logs(job_id, self._template.log_places))

    @property
    def log_places(self) -> str:
        return " or ".join(map(os.path.abspath, self._template.log_places))

    def close(self) -> list[str]:
        """Cancel all jobs, see them leave, and return those that the queue would not cancel."""
        leaving = set(self._ours)
        try:
            for pause in _PAUSES_AT_CLOSE:
                if leaving:
                    self.cancel_all()
                    time.sleep(pause)
                    leaving = self._still_queued(leaving)
            return sorted(self._ours)
        finally:
            with suppress(subprocess.TimeoutExpired):  # it has one more try at any that are left
                self._reaper.communicate(b"\n", timeout=5)

    def _still_queued(self, job_ids: set[str]) -> set[str]:
        try:
            listing = self.listing()
        except QueueError:
            return set(self._ours)
        left = {job_id for job_id in job_ids & listing.keys() if listing[job_id].state.is_queued}
        for job_id in job_ids - left:
            self.forget(job_id)
        return left

    def _tell_reaper(self, line: str) -> None:
        with suppress(OSError, ValueError):
            self._reaper.stdin.write(f"{line}\n".encode())  # type: ignore[union-attr]


async def _submit_command(words: list[str], shell: bool = False) -> str:
    # dask-jobqueue's line for LSF throws away the reason for a refusal.
    return _run(["sh", "-c", words[0].removesuffix(" 2> /dev/null")] if shell else words)


def _run(words: list[str]) -> str:
    # A user's SQUEUE_PARTITION and the like would hide jobs.
    filters = ("SQUEUE_", "SCANCEL_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(filters)}
    try:
        done = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            env=environment,
            timeout=_COMMAND_SECONDS,
            start_new_session=True,
        )
    except subprocess.TimeoutExpired:
        raise QueueError(f"{words[0]} did not answer in {_COMMAND_SECONDS} s.") from None
    except OSError as error:
        raise QueueError(f"{words[0]}: {error.strerror}.") from None
    if done.returncode:
        said = (done.stderr.strip() or done.stdout.strip())[-1000:]
        raise QueueError(said or f"{words[0]} exited with {done.returncode}.")
    return done.stdout

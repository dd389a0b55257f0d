"""For each kind of queue, the one command that lists the user's jobs, and how to read it."""

import enum
import getpass
import json
import re
import shlex
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree


class State(enum.Enum):
    """A state that a queue has and we do not know counts as `WAITING`."""

    WAITING = enum.auto()
    RUNNING = enum.auto()
    CANCELLED = enum.auto()  # or pre-empted: no fault of the job
    ENDED = enum.auto()  # it exited, or ran out of time
    STUCK = enum.auto()  # still in the queue, but it can never start
    GONE = enum.auto()  # the queue does not say why

    @property
    def is_queued(self) -> bool:
        """Whether the job is still in the queue, and so needs cancelling."""
        return self in (State.WAITING, State.RUNNING, State.STUCK)


class Listed(NamedTuple):
    """A job's state, and the queue's own words for it."""

    state: State
    words: str


Rows = Iterator[tuple[str, Listed]]
_SLURM_DEAD_ENDS = re.compile(
    "launch.failed|DependencyNeverSatisfied|PartitionTimeLimit|PartitionConfig|BadConstraints"
    "|InvalidAccount|InvalidQOS|JobHoldMaxRequeue|Max.*PerJob"
)
_SLURM_ENDS = "COMPLETED FAILED TIMEOUT OUT_OF_MEMORY NODE_FAIL BOOT_FAIL DEADLINE SPECIAL_EXIT"
_CONDOR_STATES = {"1": "idle", "2": "running", "3": "removed", "4": "completed", "5": "held"}
_CONDOR_HOLDS_THAT_PASS = ("1", "15", "16")  # by the user, at submission, and while spooling


def _listed(word: str, words: str = "", **states: str) -> Listed:
    """`states` gives the queue's words for each `State`, with spaces between."""
    matches = (State[name.upper()] for name, own in states.items() if word in own.split())
    return Listed(next(matches, State.WAITING), words or word)


def _table(text: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the number and the columns of each row that starts with a job's number."""
    for line in text.splitlines():
        if number := re.match(r"\s*(\d+)\S*\s", line):
            yield number[1], line.split()


def _slurm(text: str) -> Rows:
    for line in text.splitlines():
        if line.count("|") < 3:  # the name of a cluster
            continue
        number, state, node, reason = line.strip().split("|", 3)
        words = state + f" on {node}" * bool(node) + f": {reason}" * (reason != "None")
        stuck = "PENDING" if _SLURM_DEAD_ENDS.search(reason) else ""
        states = {"running": "RUNNING COMPLETING", "cancelled": "CANCELLED PREEMPTED"}
        yield number, _listed(state, words, ended=_SLURM_ENDS, stuck=stuck, **states)


def _pbs(text: str) -> Rows:
    for number, columns in _table(text):
        yield number, _listed(columns[-2], f"state {columns[-2]}", running="R E B", gone="C F X")


def _sge(text: str) -> Rows:
    for number, columns in _table(text):
        state = columns[4]
        stuck = state if "E" in state else ""
        yield number, _listed(state, f"state {state}", running="r t Rr Rt dr dt", stuck=stuck)


def _lsf(text: str) -> Rows:
    for number, columns in _table(text):
        yield number, _listed(columns[2], running="RUN", ended="DONE", gone="EXIT ZOMBI")


def _oar(text: str) -> Rows:
    for number, job in dict(json.loads(text.strip() or "{}")).items():
        running = "toLaunch Launching Running Finishing"
        yield number, _listed(job["state"], running=running, gone="Terminated Error")


def _moab(text: str) -> Rows:
    for job in ElementTree.fromstring(text).iter("job"):
        if number := re.search(r"\d+", job.attrib["JobID"]):
            states = {"running": "Starting Running", "gone": "Completed Removed Vacated"}
            yield number[0], _listed(job.attrib["State"], stuck="BatchHold", **states)


def _htcondor(text: str) -> Rows:
    for _, (job_id, status, hold, *reason) in _table(text):
        state = _CONDOR_STATES.get(status, f"status {status}")
        words = f"held: {' '.join(reason)}" if state == "held" else state
        stuck = "" if hold in _CONDOR_HOLDS_THAT_PASS else "held"
        states = {"running": "running", "cancelled": "removed", "ended": "completed"}
        yield job_id, _listed(state, words, stuck=stuck, **states)


_LISTINGS: dict[str, tuple[str, Callable[[str], Rows]]] = {
    "slurm": ("squeue --noheader --all --states=all --user={} --format=%F|%T|%N|%r", _slurm),
    "pbs": ("qstat -u {}", _pbs),
    "sge": ("qstat -u {}", _sge),
    "lsf": ("bjobs -a -w", _lsf),
    "oar": ("oarstat -J -u {}", _oar),
    "moab": ("showq --xml -w user={}", _moab),
    "htcondor": ("condor_q {} -af:j JobStatus HoldReasonCode HoldReason", _htcondor),
}


def listing_command(kind: str, job: Any) -> list[str]:
    """Return the command that lists the user's jobs in the queue to which `job` goes."""
    words = [word.format(getpass.getuser()) for word in _LISTINGS[kind][0].split()]
    return [words[0], *_other_queue(kind, job), *words[1:]]


def cancel_command(kind: str, job: Any) -> list[str]:
    """Return the command that cancels the jobs whose ids follow it."""
    words = shlex.split(job.cancel_command)
    return words + [word for word in _other_queue(kind, job) if word not in words]


def read_listing(kind: str, text: str) -> dict[str, Listed]:
    """Return each listed job by its id. A job array counts as its liveliest member."""
    try:
        rows = list(_LISTINGS[kind][1](text))
    except (ValueError, LookupError, TypeError, ElementTree.ParseError):
        raise ValueError(f"its answer cannot be read: {text[:200]!r}") from None
    ranks = [State.GONE, State.CANCELLED, State.ENDED, State.STUCK, State.WAITING, State.RUNNING]
    return dict(sorted(rows, key=lambda row: ranks.index(row[1].state)))


def _other_queue(kind: str, job: Any) -> list[str]:
    """Return the options that name the job's cluster or schedd, if that is not the default one."""
    if kind == "slurm":
        names = re.findall(r"\s(?:-M\s*|--clusters?[=\s]+)([\w,.-]+)", job.job_header)
        return [f"--clusters={name}" for name in names[-1:]]
    if kind == "htcondor":
        options = re.findall(r"\s-(name|remote|pool)\s+(\S+)", job.submit_command)
        pairs = (("-pool" if key == "pool" else "-name", value) for key, value in options)
        return [word for pair in pairs for word in pair]
    return []

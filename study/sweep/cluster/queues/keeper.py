"""Keep a number of jobs queued or running, and say why when they die.

Each of the `jobs` has a seat, which is filled again whenever its job ends. A job that ends before
any of its workers has connected is a setback for its seat. A seat with too many in a row stays
empty, but for rare tries while other jobs work. The run ends only when every seat has given up, so
one bad node cannot end it.
"""

import enum
import queue
import re
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from study.errors import RunError
from study.sweep.cluster.queues.commands import BatchQueue, QueueError
from study.sweep.cluster.queues.listings import Listed, State

_SHORTEST_PAUSE, _LONGEST_PAUSE = 5.0, 30.0  # seconds between questions to the queue
_MISSES_TO_BE_GONE = 2  # a queue may be slow to list a new job
_FAILED_QUESTIONS_TO_NOTE = 3
_RESTART_SECONDS = 45.0  # for a job to replace a worker that it has lost
_SILENT_SECONDS = 120.0
_REST_SECONDS = 60.0
_MOST_REFUSALS = 7
_LONGEST_PAUSE_AFTER_REFUSAL = 300.0
_SUBMITTING_SECONDS = 2.0  # in one step, so that a long list of jobs does not hold up the rest
_NOT_LISTED = Listed(State.GONE, "no longer in the queue")


class _Setback(enum.IntEnum):
    """How a job ended without a worker. The value is how many in a row a seat takes."""

    FAILED = 3
    VANISHED = 6  # with no log and no reason, so it may have been cancelled
    CANCELLED = 20


@dataclass
class _Job:
    id: str
    name: str
    changed: float  # when its workers last changed, or it was last seen waiting
    listed: Listed = field(default=Listed(State.WAITING, "submitted"))
    workers: set[str] = field(default_factory=set)
    most_workers: int = 0
    has_connected: bool = False
    misses: int = 0
    noted_silent: bool = False

    @property
    def is_whole(self) -> bool:
        return 0 < self.most_workers == len(self.workers)

    @property
    def is_silent(self) -> bool:
        return self.listed.state is State.RUNNING and not self.has_connected


@dataclass
class _Seat:
    job: _Job | None = None
    setbacks: Counter[_Setback] = field(default_factory=Counter)
    rests_until: float = 0.0

    @property
    def has_given_up(self) -> bool:
        return any(count >= setback for setback, count in self.setbacks.items())


class JobKeeper:
    """Call `step` again and again from one thread, and `worker_changed` from any."""

    def __init__(
        self,
        batch_queue: BatchQueue,
        jobs: int,
        note: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._queue, self._note, self._clock = batch_queue, note, clock
        self._seats = [_Seat() for _ in range(jobs)]
        self._events: queue.SimpleQueue[tuple[str, str, bool]] = queue.SimpleQueue()
        self._submitted = self._refusals = self._failed_questions = 0
        self._last_question = self._last_change = self._next_submission = clock()
        self._to_cancel: list[str] = []
        self._last_setback = ""
        self._log_ends_shown: set[str] = set()

    def worker_changed(self, name: str, address: str, joined: bool) -> None:
        """Take note that a worker has joined the scheduler, or left it."""
        self._events.put((name, address, joined))

    def summary(self) -> str:
        """Return what the queue last said of the jobs that lack workers."""
        counts = Counter(job.listed.words for job in self._jobs() if not job.workers)
        states = "; ".join(f"{count} {words}" for words, count in counts.most_common(3))
        return states and f"jobs: {states}"

    def step(self) -> None:
        """Replace the jobs that have ended, or raise a `RunError` if none can be started."""
        self._count_workers()
        if self._is_time_to_ask():
            self._ask_queue()
            self._count_workers()
        for seat in self._seats:
            if seat.job:
                self._review(seat, seat.job)
        self._queue.cancel(self._to_cancel)
        self._to_cancel = []
        if all(seat.has_given_up and not seat.job for seat in self._seats):
            raise RunError(
                f"the jobs keep ending before a worker connects. {self._last_setback}\n"
                "Check the cluster file."
            )
        self._fill_seats()

    def _jobs(self) -> list[_Job]:
        return [job for seat in self._seats if (job := seat.job)]

    def _count_workers(self) -> None:
        seats = {seat.job.name: seat for seat in self._seats if seat.job}
        while not self._events.empty():
            name, address, joined = self._events.get()
            ours = re.match(r"study-\d+", name)
            if not ours:  # the user names the workers, so any job may be this one's
                for job in self._jobs():
                    job.has_connected = True
            elif (seat := seats.get(ours[0])) and (own := seat.job):
                (own.workers.add if joined else own.workers.discard)(address)
                own.most_workers = max(own.most_workers, len(own.workers))
                own.changed = self._last_change = self._clock()
                own.has_connected = True
                seat.setbacks.clear()

    def _is_time_to_ask(self) -> bool:
        """Ask only while a job lacks workers, and less often the longer nothing happens."""
        now = self._clock()
        pause = min(max((now - self._last_change) / 4, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        return now - self._last_question >= pause and not all(j.is_whole for j in self._jobs())

    def _ask_queue(self) -> None:
        try:
            listing = self._queue.listing()
        except QueueError as error:
            self._failed_questions += 1
            if self._failed_questions == _FAILED_QUESTIONS_TO_NOTE:
                self._note(f"The queue does not say how the jobs are; still asking. {error}")
            return
        finally:
            self._last_question = self._clock()
        self._failed_questions = 0
        for job in self._jobs():
            job.misses = 0 if job.id in listing or job.workers else job.misses + 1
            was_waiting = job.listed.state is State.WAITING
            unlisted = _NOT_LISTED if job.misses >= _MISSES_TO_BE_GONE else job.listed
            job.listed = listing.get(job.id, unlisted)
            if job.id in listing and job.listed.state is State.WAITING:  # perhaps requeued
                job.most_workers = len(job.workers)
            if was_waiting and not job.most_workers:
                job.changed = self._clock()

    def _review(self, seat: _Seat, job: _Job) -> None:
        quiet = self._clock() - job.changed
        if job.listed.state not in (State.WAITING, State.RUNNING):
            self._vacate(seat, job)
            if job.has_connected:
                self._note(f"Job {job.id} has ended ({job.listed.words}), and is replaced.")
            else:
                self._count_setback(seat, job)
        elif len(job.workers) < job.most_workers and quiet > _RESTART_SECONDS:
            self._vacate(seat, job)
            lost = f"{job.most_workers - len(job.workers)} of its {job.most_workers} worker(s)"
            self._note(f"Job {job.id} has lost {lost}, and is replaced.")
        elif job.is_silent and quiet > _SILENT_SECONDS and not job.noted_silent:
            job.noted_silent = True
            news = f"Job {job.id} has run for {quiet:.0f} s, and no worker has connected."
            self._note_with_log(news, self._queue.log_end(job.id))

    def _vacate(self, seat: _Seat, job: _Job) -> None:
        """Free the seat, and cancel its job unless the queue has said that it is over."""
        seat.job = None
        if job.misses or job.listed.state.is_queued:
            self._to_cancel.append(job.id)
        else:
            self._queue.forget(job.id)

    def _count_setback(self, seat: _Seat, job: _Job) -> None:
        log_end = self._queue.log_end(job.id)
        if job.listed.state is State.CANCELLED:
            setback = _Setback.CANCELLED
        elif job.listed.state is State.GONE and not log_end:
            setback = _Setback.VANISHED
        else:
            setback = _Setback.FAILED
        seat.setbacks[setback] += 1
        seat.rests_until = self._clock() + _REST_SECONDS * 2 ** (seat.setbacks[setback] - setback)
        news = f"Job {job.id} ended before a worker connected ({job.listed.words})."
        if job.listed.state is State.STUCK:
            news = f"Job {job.id} cannot start ({job.listed.words}), and is cancelled."
        elif not log_end and setback is not _Setback.CANCELLED:
            news += (
                f" It left no log in {self._queue.log_places}: it never started, or its node "
                "cannot write there."
            )
        self._last_setback = f"{news} {log_end}".strip()
        self._note_with_log(news, log_end)

    def _note_with_log(self, news: str, log_end: str) -> None:
        """Show a log once, however many jobs die alike."""
        last_line = re.sub(r"\d+", "", log_end.rpartition("\n")[2])
        self._note(news if last_line in self._log_ends_shown else f"{news} {log_end}".strip())
        self._log_ends_shown.add(last_line)

    def _fill_seats(self) -> None:
        start = self._clock()
        others_work = any(job.workers for job in self._jobs())
        for seat in self._seats:
            if seat.job or (seat.has_given_up and not (others_work and start >= seat.rests_until)):
                continue
            if not self._next_submission <= self._clock() <= start + _SUBMITTING_SECONDS:
                return
            name = f"study-{self._submitted}"
            self._submitted += 1
            try:
                seat.job = _Job(self._queue.submit(name), name, self._clock())
            except QueueError as error:
                self._count_refusal(error)
            else:
                self._refusals, self._last_change = 0, self._clock()

    def _count_refusal(self, error: QueueError) -> None:
        """The first job's refusal is a mistake in the file; a later one may be a passing limit."""
        self._refusals += 1
        if self._submitted == 1 or (self._refusals >= _MOST_REFUSALS and not self._jobs()):
            raise RunError(f"the queue refused the job. {error}\nCheck the cluster file.")
        if self._refusals == 1:
            self._note(f"The queue refused a job; it will be tried again. {error}")
        pause = _SHORTEST_PAUSE * 2 ** min(self._refusals - 1, _MOST_REFUSALS)
        self._next_submission = self._clock() + min(pause, _LONGEST_PAUSE_AFTER_REFUSAL)

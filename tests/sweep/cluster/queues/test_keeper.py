"""Keeping jobs alive, against a queue and a clock that only pretend."""

import pytest

from study.errors import RunError
from study.sweep.cluster.queues.commands import QueueError
from study.sweep.cluster.queues.keeper import JobKeeper
from study.sweep.cluster.queues.listings import Listed, State


class FakeQueue:
    """A job's id is its number from 0. `fate` is the state in which new jobs are listed."""

    log_places = "/logs"

    def __init__(self, jobs, fate=State.WAITING, log=""):
        self.fate, self.log, self.now = fate, log, 0.0
        self.names, self.states, self.notes, self.questions, self.cancelled = [], {}, [], [], []
        self.down = self.refuses = False
        self.keeper = JobKeeper(self, jobs, self.notes.append, lambda: self.now)

    def submit(self, name):
        if self.refuses:
            raise QueueError("over the limit")
        self.names.append(name)
        job_id = str(len(self.names) - 1)
        self.states[job_id] = self.fate
        return job_id

    def listing(self):
        self.questions.append(self.now)
        if self.down:
            raise QueueError("no controller")
        return {job: Listed(state, state.name) for job, state in self.states.items() if state}

    def cancel(self, job_ids):
        self.cancelled += job_ids
        self.states |= dict.fromkeys(job_ids, State.CANCELLED)

    def forget(self, job_id):
        pass

    def log_end(self, job_id):
        return self.log

    def wait(self, seconds):
        for _ in range(seconds):
            self.keeper.step()
            self.now += 1
        return self

    def workers(self, job, numbers, joined=True):
        for number in numbers:
            self.keeper.worker_changed(f"{self.names[job]}-{number}", f"{job}:{number}", joined)
        self.states[str(job)] = State.RUNNING
        return self.wait(1)

    @property
    def alive(self):
        return [
            job for job, state in self.states.items() if state in (State.WAITING, State.RUNNING)
        ]


@pytest.mark.parametrize("end", [State.ENDED, State.CANCELLED, State.GONE, None])
def test_a_job_that_worked_is_replaced_however_often(end):
    queue = FakeQueue(2).wait(1)
    for job in range(1, 30):
        queue.workers(job, range(8)).wait(100).workers(job, range(8), joined=False)
        queue.states[str(job)] = end
        assert queue.wait(11).alive == ["0", str(job + 1)]


def test_a_job_cancelled_while_it_waits_is_replaced_but_not_for_ever():
    queue = FakeQueue(1).wait(3600)
    for job in range(19):
        queue.cancel([str(job)])
        assert queue.wait(31).alive == [str(job + 1)]
    queue.cancel(["19"])
    with pytest.raises(RunError, match=r"Job 19 ended .*CANCELLED"):
        queue.wait(31)


def test_a_job_is_replaced_only_if_a_lost_worker_stays_away():
    queue = FakeQueue(1).wait(1).workers(0, range(4))
    queue.workers(0, [3], joined=False).wait(30).workers(0, [4])
    assert queue.wait(1000).alive == ["0"]
    assert queue.workers(0, [0], joined=False).wait(50).alive == ["1"]
    assert queue.notes == ["Job 0 has lost 1 of its 4 worker(s), and is replaced."]


def test_a_job_that_the_queue_has_requeued_keeps_its_place():
    queue = FakeQueue(1).wait(1).workers(0, [0]).workers(0, [0], joined=False)
    queue.states["0"] = State.WAITING
    assert queue.wait(1000).alive == ["0"]


@pytest.mark.parametrize("fate", [State.ENDED, State.STUCK, State.GONE, None])
def test_jobs_that_die_at_start_are_named_at_once_and_end_the_run(fate):
    queue = FakeQueue(4, fate, log="No module named dask").wait(11)
    assert "No module named dask" in queue.notes[0]
    with pytest.raises(RunError, match="No module named dask"):
        queue.wait(25)
    assert len(queue.names) == 12
    assert sum("No module" in note for note in queue.notes) == 1
    assert not queue.alive
    assert State.STUCK not in queue.states.values()


def test_jobs_that_vanish_without_a_log_end_the_run_and_name_the_folder():
    with pytest.raises(RunError, match="left no log in /logs"):
        FakeQueue(1, fate=None).wait(70)


def test_a_job_that_cannot_leave_the_queue_is_not_blamed_on_its_log():
    queue = FakeQueue(1, State.STUCK).wait(7)
    assert queue.notes == ["Job 0 cannot start (STUCK), and is cancelled."]
    assert queue.cancelled == ["0"]


def test_a_bad_node_is_tried_ever_more_rarely_while_another_job_works():
    queue = FakeQueue(2, State.ENDED).wait(1).workers(0, [0]).wait(24 * 3600 // 10)
    assert queue.alive == ["0"]
    assert len(queue.names) == 1 + 3 + 7  # after 1, 2, 4, ... 64 minutes
    queue.fate = State.WAITING
    assert len(queue.wait(128 * 60).alive) == 2


def test_a_queue_that_does_not_answer_has_no_dead_jobs():
    queue = FakeQueue(3).wait(1)
    queue.down = True
    assert queue.wait(600).alive == ["0", "1", "2"]
    assert len(queue.notes) == 1
    assert "no controller" in queue.notes[0]


def test_a_job_missing_from_one_answer_is_not_dead():
    queue = FakeQueue(1, fate=None).wait(7)
    queue.states["0"] = State.WAITING
    assert len(queue.questions) == 1
    assert queue.wait(100).alive == ["0"]


def test_the_queue_is_asked_rarely_and_not_at_all_while_every_job_works():
    queue = FakeQueue(50).wait(600)
    pauses = [b - a for a, b in zip(queue.questions, queue.questions[1:], strict=False)]
    assert (min(pauses), max(pauses)) == (5, 30)
    assert queue.keeper.summary() == "jobs: 50 WAITING"
    for job in range(50):
        queue.workers(job, [0])
    asked = len(queue.questions)
    assert len(queue.wait(600).questions) == asked


def test_a_refusal_ends_the_run_only_at_first_or_when_it_lasts():
    queue = FakeQueue(1)
    queue.refuses = True
    with pytest.raises(RunError, match=r"refused.*over the limit"):
        queue.wait(1)
    queue = FakeQueue(1).wait(1)
    queue.cancel(["0"])
    queue.refuses = True
    queue.wait(60).refuses = False
    assert queue.wait(60).alive == ["1"]
    queue.cancel(["1"])
    queue.refuses = True
    with pytest.raises(RunError, match=r"refused.*over the limit"):
        queue.wait(400)


def test_a_job_that_runs_without_connecting_is_named_once():
    queue = FakeQueue(1, State.RUNNING, log="Waiting to connect").wait(1000)
    assert len(queue.notes) == 1
    assert "no worker has connected. Waiting to connect" in queue.notes[0]

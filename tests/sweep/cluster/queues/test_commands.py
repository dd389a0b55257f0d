"""Each kind of queue, played by shell scripts that answer in its format."""

import os

import pytest

import study
from study.sweep.cluster.queues import commands
from study.sweep.cluster.queues.commands import BatchQueue, QueueError
from study.sweep.cluster.queues.listings import State
from study.sweep.cluster.queues.logs import end_of_logs, find_logs
from study.sweep.cluster.queues.template import JobTemplate

pytestmark = pytest.mark.filterwarnings("ignore:OAR Job memory")

PBS = """
server:
                                                            Req'd  Req'd   Elap
Job ID          Username Queue    Jobname    SessID NDS TSK Memory Time  S Time
--------------- -------- -------- ---------- ------ --- --- ------ ----- - -----
71.server       ada      workq    dask-work*    --    1   1    1gb 00:30 Q   --
72.a-long-name* ada      workq    dask-work*   4711   1   1    1gb 00:30 R 00:02
73.server       ada      workq    dask-work*   4712   1   1    1gb 00:30 C   --
"""
SGE = """job-ID  prior   name       user  state submit/start at     queue      slots ja-task-ID
-----------------------------------------------------------------------------------------
     71 0.00000 dask-worke ada   qw    01/02/2026 10:00:00                1
     72 0.55500 dask-worke ada   r     01/02/2026 10:00:05 all.q@n1       1
     73 0.55500 dask-worke ada   Eqw   01/02/2026 10:00:00                1
"""
LSF = """JOBID   USER    STAT  QUEUE      FROM_HOST   EXEC_HOST   JOB_NAME   SUBMIT_TIME
71      ada     PEND  normal     login1         -        dask-worker Jan  2 10:00
72      ada     RUN   normal     login1      n1          dask-worker Jan  2 10:00
73      ada     EXIT  normal     login1      n1          dask-worker Jan  2 10:00
"""
SLURM = "71|PENDING||Priority\n72|RUNNING|n1|None\n72|FAILED|n2|None\n73|TIMEOUT|n1|TimeLimit\n"
OAR = '{"71": {"state": "Waiting"}, "72": {"state": "Running"}, "73": {"state": "Error"}}'
MOAB = """<Data><queue option="active"><job JobID="Moab.72" State="Running"/></queue>
<queue option="eligible"><job JobID="Moab.71" State="Idle"/></queue>
<queue option="blocked"><job JobID="Moab.73" State="BatchHold"/></queue></Data>"""
CONDOR = "71.0 5 1 via condor_hold\n72.0 2 undefined undefined\n73.0 5 7 Failed to open the log\n"
# The three commands, the answers to a submission and to a question, and the state of job 73.
QUEUES = {
    "slurm": ("sbatch squeue scancel", "Submitted batch job 71", SLURM, State.ENDED),
    "pbs": ("qsub qstat qdel", "71.server", PBS, State.GONE),
    "sge": ("qsub qstat qdel", 'Your job 71 ("dask-worker") has been submitted', SGE, State.STUCK),
    "lsf": ("bsub bjobs bkill", "Job <71> is submitted to queue <normal>.", LSF, State.GONE),
    "oar": ("oarsub oarstat oardel", "OAR_JOB_ID=71", OAR, State.GONE),
    "moab": ("msub showq canceljob", "\nMoab.71", MOAB, State.STUCK),
    "htcondor": (
        "condor_submit condor_q condor_rm",
        "1 job(s) submitted to cluster 71.",
        CONDOR,
        State.STUCK,
    ),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Return a function that puts a shell script first on PATH."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(commands, "_PAUSES_AT_CLOSE", (0, 0, 0))

    def write(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)

    return write


def pretend_queue(install, kind, **job):
    names, submitted, listing, _ = QUEUES[kind]
    submit, ask, cancel = names.split()
    install(submit, f"echo '{submitted}'")
    install(ask, f'echo "$@" > asked; cat <<"END"\n{listing}\nEND')
    install(cancel, 'echo "$@" >> cancelled')
    template = JobTemplate(kind, {"cores": 1, "memory": "1GB", **job}, "127.0.0.1")
    return BatchQueue(template, lambda name: template.job("tcp://127.0.0.1:1", name, None, "-V"))


@pytest.mark.parametrize("kind", QUEUES)
def test_a_job_is_submitted_found_and_cancelled(install, kind, tmp_path):
    queue = pretend_queue(install, kind)
    job_id, listing = queue.submit("study-0"), queue.listing()
    assert queue.close() == []
    assert min(listing) == job_id
    states = [listing[each].state for each in sorted(listing)]
    assert states == [State.WAITING, State.RUNNING, QUEUES[kind][-1]]
    assert (tmp_path / "cancelled").read_text().split() == [job_id]


@pytest.mark.parametrize(
    ("kind", "job", "option"),
    [
        ("slurm", {"job_extra_directives": ["-M other"]}, "--clusters=other"),
        ("htcondor", {"submit_command_extra": ["-name", "other"]}, "-name other"),
    ],
)
def test_jobs_are_sought_where_they_were_sent(install, kind, job, option, tmp_path):
    queue = pretend_queue(install, kind, **job)
    queue.submit("study-0")
    queue.close()
    assert option in (tmp_path / "asked").read_text()
    assert option in (tmp_path / "cancelled").read_text()


def test_a_failed_question_is_no_empty_queue(install):
    queue = pretend_queue(install, "lsf")
    install("bjobs", "echo No job found >&2; exit 255")
    assert queue.listing() == {}
    for answer, message in (("echo down >&2; exit 255", "down"), ("echo 71 x", "cannot be read")):
        install("bjobs", answer)
        with pytest.raises(QueueError, match=message):
            queue.listing()
    queue.close()


def test_cancelling_is_tried_again_and_its_failure_reported(install, tmp_path):
    for failures, left in ((2, []), (9, ["71"])):
        queue = pretend_queue(install, "sge")
        install("qdel", f"echo >> tries{failures}; [ $(wc -l < tries{failures}) -gt {failures} ]")
        queue.submit("study-0")
        assert queue.close() == left


def test_a_log_folder_that_cannot_be_made_stops_the_run_before_any_job(install, tmp_path):
    install("sbatch", "touch submitted")
    (tmp_path / "cluster.toml").write_text(
        'host = "127.0.0.1"\njob = {cores = 1, memory = "1GB", log_directory = "sbatch/logs"}'
    )
    with pytest.raises(study.RunError, match=r"cannot write the jobs' logs to .*job.log_directory"):
        study.run({"grid": {"density": "rho3"}}, cluster="cluster.toml")
    assert not (tmp_path / "submitted").exists()


def test_a_jobs_logs_are_found_by_any_queues_names(tmp_path):
    own = ["71.server.ER", "dask-worker-71.err", "dask-worker.o71", "worker-71.0.out"]
    for name in [*own, "dask-worker-171.err", "study-71-5.err", "dask-worker.o710"]:
        (tmp_path / name).write_bytes(b"early\n" * 5000 + b"the end \xff")
    assert [path.name for path in find_logs("71.0", [str(tmp_path)])] == own
    (log,) = find_logs("71", [f"{tmp_path}/%x-worker-%j.err"])
    lines = end_of_logs([log]).splitlines()
    assert (lines[0], len(lines), lines[-1]) == (f"The end of {log}:", 16, "    the end \ufffd")

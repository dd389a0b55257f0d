"""Sweeps on a real one-node SLURM, whose jobs are cancelled, run out of time or cannot start."""

import getpass
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import xarray as xr

from tests.processes import (
    ROOT,
    STUDY,
    environment,
    free_port,
    require,
    running,
    study_command,
    wait_for,
)
from tests.stores import LONG_CASES, contents, finished_blocks

pytestmark = pytest.mark.slow

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/d.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=6 RealMemory=8000
PartitionName=debug Nodes=ALL Default=YES State=UP MaxTime=2-0
"""
CLUSTER = (
    (ROOT / "deploy/slurm/cluster.toml")
    .read_text()
    .replace('# host = "login1"', 'host = "127.0.0.1"')
)


@pytest.fixture(scope="module")
def slurm():
    """Yield a function that runs a command with this SLURM in its environment."""
    require("munged", "slurmctld", "slurmd", "sbatch")
    folder = Path(tempfile.mkdtemp(prefix="slurm-"))  # short, since it holds sockets
    for name in ("state", "spool"):
        (folder / name).mkdir()
    (folder / "key").write_bytes(os.urandom(64))
    (folder / "key").chmod(0o600)
    host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
    (folder / "slurm.conf").write_text(
        CONFIG.format(host=host, folder=folder, ports=ports, user=getpass.getuser())
    )
    env = environment(SLURM_CONF=str(folder / "slurm.conf"))

    def call(*words, **options):
        return subprocess.run(words, env=env, capture_output=True, text=True, **options).stdout

    call.env = env
    files = [f"--{name}-file={folder}/{name}" for name in ("key", "pid", "log", "seed")]
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        stack.enter_context(
            running(
                ["munged", "-F", "-f", f"--socket={folder}/munge.sock", *files],
                folder / "munged.out",
            )
        )
        wait_for((folder / "munge.sock").exists, "munge")
        for words in (["slurmctld", "-D", "-c"], ["slurmd", "-D"]):
            stack.enter_context(running(words, folder / f"{words[0]}.out", env=env))
        wait_for(lambda: call("sinfo", "-h", "-o", "%T").strip() == "idle", "an idle node")
        yield call
        for job in call("squeue", "-h", "-o", "%i").split():
            call("scancel", "--signal=KILL", "--full", job)


def test_a_sweep_survives_cancelled_jobs(slurm, long_sweep, tmp_path):
    tmp_path /= "it's $HOME; a folder"
    tmp_path.mkdir()
    (spec, reference), store = long_sweep, tmp_path / "my store.zarr"
    (tmp_path / "cluster.toml").write_text(CLUSTER)
    script = ROOT / "deploy/slurm/sweep.sbatch"
    client = slurm(
        "sbatch", "--parsable", script, spec, store, "cluster.toml", cwd=tmp_path
    ).strip()

    def workers():
        return set(slurm("squeue", "-h", "-o", "%i").split()) - {client}

    wait_for(lambda: finished_blocks(store), "the first block")
    cancelled = workers()
    assert len(cancelled) == 2
    slurm("scancel", *cancelled)
    wait_for(lambda: workers() - cancelled, "a job to take their place")
    wait_for(lambda: not slurm("squeue", "-h"), "every job to end", 200)
    output = (tmp_path / f"slurm-{client}.out").read_text()
    assert f"{LONG_CASES:,} converged" in output
    assert "Traceback" not in output
    assert contents(store) == contents(reference)
    logs = "".join(path.read_text() for path in (tmp_path / "slurm-logs").iterdir())
    assert "tls://127.0.0.1" in logs
    assert "tcp://" not in logs
    assert not list(tmp_path.glob(".trace-study-keys-*"))

    (tmp_path / "cluster.toml").write_text(CLUSTER + 'queue = "nowhere"')
    refused = study_command("run", spec, "--cluster", "cluster.toml", cwd=tmp_path, env=slurm.env)
    assert refused.returncode == 1
    assert "invalid partition" in refused.stderr.lower()
    assert "Traceback" not in refused.stderr


def write_cluster(folder, job="", jobs=1, cores=1):
    (folder / "cluster.toml").write_text(
        f'jobs = {jobs}\nhost = "127.0.0.1"\n[job]\ncores = {cores}\nmemory = "{cores}GB"\n{job}'
    )


@contextmanager
def small_run(slurm, folder):
    (folder / "small.toml").write_text('[grid]\ndensity = "rho3"')
    words = [*STUDY, "run", "small.toml", "--cluster", "cluster.toml"]
    with running(words, folder / "log", cwd=folder, env=slurm.env) as process:
        yield process


def queued(slurm, *options):
    return set(slurm("squeue", "-h", "-o", "%i", *options).split())


# On a worker, `held` signs in and then waits for as long as the file `hold` is there.
HELD = """
import os, pathlib, time, study
client = os.getpid()
def held(x):
    if os.getpid() != client:
        assert os.environ["VECLIB_MAXIMUM_THREADS"] == "1"
        pathlib.Path(f"at-work.{os.environ['SLURM_JOB_ID']}").touch()
        while os.path.exists("hold"):
            time.sleep(0.1)
    return 1 + 0*x
def deadly(x):
    if os.getpid() != client:
        os._exit(9)
    return 2 + 0*x
study.run({"densities": {%s}}, "store.zarr", cluster="cluster.toml")
"""


@contextmanager
def held_run(slurm, folder, densities="'held': held"):
    (folder / "hold").touch()
    (folder / "script.py").write_text(HELD % densities)
    with running([sys.executable, "script.py"], folder / "log", cwd=folder, env=slurm.env) as run:
        yield run


def jobs_at_work(folder):
    return {path.suffix[1:] for path in folder.glob("at-work.*")}


def test_ended_jobs_fail_no_healthy_case_but_a_deadly_one_is_found(slurm, tmp_path):
    write_cluster(tmp_path)
    with held_run(slurm, tmp_path, "'held': held, 'deadly': deadly") as process:
        ended = set()
        for number in range(5):
            (job,) = wait_for(lambda: jobs_at_work(tmp_path) - ended, "a new job at work")
            ended.add(job)
            if number == 2:  # the task is isolated by now
                slurm("scontrol", "update", f"JobId={job}", "EndTime=now+1")
            else:
                slurm("scancel", job)
        wait_for(lambda: not queued(slurm) & ended, "the last of them to end")
        (tmp_path / "hold").unlink()
        assert process.wait(240) == 0, (tmp_path / "log").read_text()
    assert "has ended (TIMEOUT" in (tmp_path / "log").read_text()
    assert "marked as failed" not in (tmp_path / "log").read_text()
    assert xr.open_zarr(tmp_path / "store.zarr").status.values.ravel().tolist() == [1, 5]
    assert not queued(slurm)


def test_a_job_of_several_workers_is_replaced_and_none_outlives_a_killed_run(slurm, tmp_path):
    write_cluster(tmp_path, cores=2)
    with held_run(slurm, tmp_path) as process:
        (first,) = wait_for(lambda: jobs_at_work(tmp_path), "a job at work")
        log = tmp_path / f"trace-study-logs/dask-worker-{first}.err"
        wait_for(lambda: log.read_text().count("Registered to") == 2, "both workers")
        slurm("scontrol", "update", "PartitionName=debug", "State=DOWN")
        try:
            slurm("scancel", first)
            (pending,) = wait_for(lambda: queued(slurm) - {first}, "a job in its place")
            slurm("scancel", pending)
            wait_for(lambda: queued(slurm) - {first, pending}, "a job in the pending one's place")
            wait_for(lambda: "before a worker" in (tmp_path / "log").read_text(), "the news")
            time.sleep(1)  # for the run to read the new job's id
            process.kill()
            wait_for(lambda: not queued(slurm), "the pending job to be cancelled", 30)
        finally:
            slurm("scontrol", "update", "PartitionName=debug", "State=UP")


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        ('python = "/no/python"\nlog_directory = "our 100% logs"', "/no/python: No such file"),
        ('job_extra_directives = ["-o /no/folder/%j.log"]', "left no log in /no/folder"),
        ('walltime = "3-00:00:00"', "PartitionTimeLimit"),
    ],
)
def test_jobs_that_cannot_start_end_the_run_with_the_cause(slurm, tmp_path, job, cause):
    write_cluster(tmp_path, job)
    before = queued(slurm, "--states=all")
    with small_run(slurm, tmp_path) as process:
        assert process.wait(120) == 1
    notes, _, error = (tmp_path / "log").read_text().partition("error: the jobs keep ending")
    assert cause in notes
    assert cause in error
    assert len(queued(slurm, "--states=all") - before) == 3
    assert not queued(slurm)


def test_a_bad_node_ends_no_run_and_an_interrupt_leaves_no_job(slurm, tmp_path):
    prologue = "mkdir first || { echo no module here >&2; exit 1; }; sleep 1000"
    write_cluster(tmp_path, f'job_script_prologue = ["{prologue}"]', jobs=2)
    log = tmp_path / "log"
    with small_run(slurm, tmp_path) as process:
        wait_for(lambda: log.read_text().count("ended before") == 3, "one seat to give up")
        assert len(queued(slurm)) == 1
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
    assert log.read_text().count("no module here") == 1
    assert "interrupted" in log.read_text()
    assert not queued(slurm)

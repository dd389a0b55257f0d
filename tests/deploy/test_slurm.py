"""The shipped cluster file and batch script, on a real one-node SLURM."""

import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from study.errors import InputError
from study.sweep.cluster.cluster_file import read_cluster_file
from tests.processes import ROOT, environment, free_port, require, running, study_command, wait_for
from tests.stores import LONG_CASES, contents, finished_blocks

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
NodeName={host} NodeAddr=127.0.0.1 CPUs=3 RealMemory=4000
PartitionName=debug Nodes=ALL Default=YES State=UP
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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tls = false\n[job]", "an open scheduler"),
        ("job = {security = false}", "job.security is set by trace-study"),
        ("jobss = 2\n[job]", "Did you mean jobs"),
        ("[job]\ncores = 1", "memory"),
        ('[job]\ncores = 1\nmemory = "1GB"\nwaltime = "1"', "waltime"),
    ],
)
def test_faulty_cluster_files(tmp_path, text, message):
    (tmp_path / "cluster.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_cluster_file(tmp_path / "cluster.toml")

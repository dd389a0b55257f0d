"""The text of the job scripts of every kind of queue, and the cluster files that are refused."""

import os
import re
import shlex
import subprocess
import sys

import dask
import pytest

from study.errors import InputError
from study.sweep.cluster.cluster_file import read_cluster_file
from study.sweep.cluster.queues.template import JobTemplate
from study.sweep.compute.admission import admission_arguments
from study.sweep.compute.worker import RunContext, code_version
from study.sweep.store.location import StoreLocation

REQUESTS = {
    "slurm": ["#SBATCH --cpus-per-task=8", "#SBATCH --mem=16G"],
    "pbs": ["#PBS -l select=1:ncpus=8:mem=16GB"],
    "moab": ["#PBS -l select=1:ncpus=8:mem=16GB"],
    "sge": ["#$ -pe smp 8", "#$ -l mem_free=2048M"],
    "lsf": ["#BSUB -n 8", '#BSUB -R "span[hosts=1]"', "#BSUB -M 17180"],
    "oar": ["#OAR -l /nodes=1/core=8,walltime=00:30:00", "#OAR -p memcore>=2048"],
    "htcondor": [
        "RequestCpus = MY.DaskWorkerCores",
        "MY.DaskWorkerCores = 8",
        "RequestMemory = floor(MY.DaskWorkerMemory / 1048576)",
        f"MY.DaskWorkerMemory = {16 * 2**30}",
        "RequestDisk = floor(MY.DaskWorkerDisk / 1024)",
        "MY.DaskWorkerDisk = 1000000000",
    ],
}
SITE = {"lsf": {"lsf_units": "mb"}, "oar": {"memory_per_core_property_name": "memcore"}}


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(kind, check="-V", **job):
    template = JobTemplate(kind, {"cores": 8, "memory": "16GiB", **SITE.get(kind, {}), **job}, None)
    return template.job("tcp://127.0.0.1:1", "study-0", None, check).job_script()


def directives(*given):
    return {"job_extra_directives": list(given)}


@pytest.mark.parametrize("kind", REQUESTS)
def test_a_job_asks_for_what_its_workers_use(kind, tmp_path):
    text = script(kind)
    assert [text.splitlines().count(line) for line in REQUESTS[kind]] == [1] * len(REQUESTS[kind])
    assert "--nthreads 1 --memory-limit 2.00GiB --nworkers 8 " in text
    assert "export VECLIB_MAXIMUM_THREADS=1" in text
    assert str(tmp_path / "trace-study-logs") in text


@pytest.mark.parametrize(
    ("kind", "job", "topic", "lines"),
    [
        ("slurm", directives("--mem-per-cpu=3G"), "--mem", ["--mem-per-cpu=3G"]),
        ("slurm", directives("--mem-bind=local"), "--mem", ["--mem=16G", "--mem-bind=local"]),
        ("slurm", directives("-c 16"), "-c", ["-c 16"]),
        ("slurm", directives("--time=5"), " -t|--time", ["--time=5"]),
        ("slurm", directives("--output=mine.log"), " -[oe] |--output", ["--output=mine.log"]),
        ("sge", {"cores": 1}, "-pe|mem", ["-l mem_free=16384M"]),
        ("sge", directives("-pe omp 4"), "-pe|mem", ["-pe omp 4", "-l mem_free=4096M"]),
        ("sge", {"job_extra": ["-pe omp 8"]}, "-pe", ["-pe omp 8"]),
        ("sge", {"resource_spec": "h_vmem=3G"}, "mem", ["-l h_vmem=3G"]),
        ("sge", {"resource_spec": "gpu=1"}, "gpu|mem", ["-l gpu=1", "-l mem_free=2048M"]),
        ("sge", directives("-l h_rt=60,m_mem_free=1G"), " -l ", ["-l h_rt=60,m_mem_free=1G"]),
        ("sge", {"job_directives_skip": ["-pe", "mem_free"]}, "-pe|mem", []),
        ("pbs", {"resource_spec": "select=1"}, "cpus|mem", ["-l select=1:ncpus=8:mem=16384mb"]),
        ("pbs", directives("-l select=1:ncpus=9:mem=1gb"), "mem", ["-l select=1:ncpus=9:mem=1gb"]),
        ("pbs", {"resource_spec": "nodes=1"}, "nodes|mem", ["-l nodes=1:ppn=8", "-l mem=16384mb"]),
        ("pbs", directives("-l mem=1gb"), "cpus|mem", ["-l mem=1gb", "-l ncpus=8"]),
        ("moab", {"resource_spec": "pmem=2G"}, "ppn|mem", ["-l pmem=2G", "-l nodes=1:ppn=8"]),
        ("lsf", directives("-n 9", "-M 5"), " -[nM] ", ["-n 9", "-M 5"]),
        ("oar", directives("-l /nodes=1"), " -l ", ["-l /nodes=1"]),
    ],
)
def test_the_users_own_request_stands_and_is_not_repeated(kind, job, topic, lines, tmp_path):
    header = [line for line in script(kind, **job).splitlines() if line.startswith("#")]
    on_topic = [line for line in header if re.search(topic, line.replace(str(tmp_path), ""))]
    assert [line.partition(" ")[2] for line in on_topic] == lines


def test_htcondor_takes_the_users_disk_and_memory():
    text = script("htcondor", disk="5GB", job_extra_directives={"request_memory": "20GB"})
    assert "MY.DaskWorkerDisk = 5000000000" in text
    assert re.findall("(?i)request_?memory.*", text) == ["request_memory = 20GB"]


def test_the_users_processes_and_configuration_stand():
    assert "--nthreads 4 --memory-limit 8.00GiB --nworkers 2 " in script("slurm", processes=2)
    site = {"job-script-prologue": ["module load x"], "job-extra-directives": ["-pe omp 8"]}
    with dask.config.set({f"jobqueue.sge.{key}": value for key, value in site.items()}):
        text = script("sge")
    assert "\nmodule load x\n" in text
    assert re.findall("-pe .*", text) == ["-pe omp 8"]


def test_a_log_folder_stays_one_word():
    (line,) = re.findall("#SBATCH -e.*", script("slurm", log_directory="it's 100% mine"))
    assert shlex.split(line)[2] == "it's 100%% mine/dask-worker-%J.err"


def test_a_node_that_cannot_see_the_store_starts_no_worker(tmp_path):
    context = RunContext(StoreLocation.of("it's $gone"), "", code_version(), None, False)
    text = script("slurm", admission_arguments(context), worker_command="this")
    done = subprocess.run(["bash", "-c", text], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.match(r"This node cannot take part: .*cannot see the store.*it's \$gone", done.stderr)


def test_checking_a_cluster_file_makes_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: sys.executable)
    (tmp_path / "cluster.toml").write_text('kind = "htcondor"\njob = {cores = 2, memory = "2GB"}')
    assert read_cluster_file(tmp_path / "cluster.toml").template().workers == 2
    assert os.listdir(tmp_path) == ["cluster.toml"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tls = false\n[job]", "an open scheduler"),
        ("job = {security = false}", "job.security is set by trace-study"),
        ("jobss = 2\n[job]", "Did you mean jobs"),
        ("[job]\ncores = 1", "memory"),
        ('[job]\ncores = 0\nmemory = "1GB"', "job.cores must be a whole number"),
        ('[job]\ncores = 1\nmemory = "1GB"\nwaltime = "1"', "waltime"),
        ('[job]\njob_script_prologue = "ls"', "job.job_script_prologue must be a list"),
    ],
)
def test_faulty_cluster_files(tmp_path, text, message):
    (tmp_path / "cluster.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_cluster_file(tmp_path / "cluster.toml")

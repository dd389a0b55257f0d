"""Workers as jobs of a batch queue, described by a cluster file and started by dask-jobqueue."""

import ipaddress
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from distributed import Security
from pydantic import Field

from study.errors import InputError, RunError, located
from study.reading.documents import StrictTable, parse_toml, read_document, validated

_CLASSES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}
_OWN_OPTIONS = {"security", "protocol", "scheduler_options", "n_workers", "asynchronous"}
_STATUS_PAGES = "127.0.0.1:0"


class ClusterFile(StrictTable):
    """`job` holds the arguments of dask-jobqueue's cluster class."""

    kind: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"] = "slurm"
    jobs: int = Field(1, ge=1, le=100_000)
    tls: bool = True
    host: str | None = None
    port: int = Field(0, ge=0, le=65535)
    job: dict[str, Any]


def read_cluster_file(path: Path) -> ClusterFile:
    text = read_document(path)
    with located(path):
        description = validated(ClusterFile, parse_toml(text))
        if not description.tls and not _is_loopback(description.host):
            raise InputError(
                'tls = false needs host = "127.0.0.1": an open scheduler runs anyone\'s code.'
            )
        for key in sorted(_OWN_OPTIONS & set(description.job)):
            raise InputError(f"job.{key} is set by trace-study. Use jobs, tls, host and port.")
        job_class = _cluster_class(description).job_cls
        arguments = {k: v for k, v in description.job.items() if k != "shared_temp_directory"}
        try:
            job_class("tcp://127.0.0.1:1", name="check", **{**arguments, "log_directory": None})
        except (TypeError, ValueError) as error:
            raise InputError(f"[job] is not accepted by dask-jobqueue: {error}") from None
        if not shutil.which(job_class.submit_command.split()[0]):
            raise InputError(
                f"{job_class.submit_command} is not on PATH. Run this on a login node."
            )
    return description


@contextmanager
def job_cluster(description: ClusterFile) -> Iterator[Any]:
    """Keep `jobs` jobs queued or running, replacing any that end."""
    job = dict(description.job)
    extra = ["--no-dashboard", "--dashboard-address", _STATUS_PAGES]
    if _is_loopback(description.host):
        extra += ["--host", str(description.host)]
    job["worker_extra_args"] = [*extra, *job.get("worker_extra_args", [])]
    scheduler = {"dashboard_address": _STATUS_PAGES, "port": description.port}
    scheduler |= {"host": description.host} if description.host else {}
    job.setdefault("python", shlex.quote(sys.executable))
    with ExitStack() as stack:
        security = None
        shared = Path(job.pop("shared_temp_directory", ".")).expanduser().resolve()
        if description.tls:
            keys = tempfile.TemporaryDirectory(prefix=".trace-study-keys-", dir=shared)
            security = _new_keys(Path(stack.enter_context(keys)))
        try:
            cluster = _cluster_class(description)(
                security=security, scheduler_options=scheduler, **job
            )
        except (RuntimeError, OSError, ValueError) as error:
            raise RunError(f"cannot start the scheduler: {error}") from None
        try:
            _submit(cluster, description.jobs)
            yield cluster
        finally:
            with suppress(Exception):  # jobs that outlive their scheduler end by themselves
                cluster.close()


class _QuotedForJobs(Security):
    """dask-jobqueue pastes the workers' key paths into a shell script as they are."""

    def get_tls_config_for_role(self, role: str) -> dict[str, Any]:
        config = super().get_tls_config_for_role(role)
        quote = shlex.quote if role == "worker" else str
        return {name: value and quote(value) for name, value in config.items()}


def _new_keys(folder: Path) -> Security:
    """Write a certificate for this run alone into a private folder that the workers can read."""
    made = Security.temporary().get_tls_config_for_role("worker")
    files = {"tls_ca_file": str(folder / "cert")}
    for kind in ("cert", "key"):
        (folder / kind).write_text(made[kind])
        files |= {
            f"tls_{role}_{kind}": str(folder / kind) for role in ("scheduler", "client", "worker")
        }
    return _QuotedForJobs(require_encryption=True, **files)


def _submit(cluster: Any, jobs: int) -> None:
    async def submitted() -> None:
        await cluster
        for job in list(cluster.workers.values()):
            await job  # raises what the cluster only logs

    try:
        cluster.scale(jobs=jobs)
        cluster.sync(submitted)
    except (RuntimeError, ValueError) as error:
        raise RunError(f"the queue refused the job. {error}") from None
    # Only an adaptive cluster replaces a job that was cancelled or ran out of time.
    cluster.adapt(minimum_jobs=jobs, maximum_jobs=jobs)


def _cluster_class(description: ClusterFile) -> Any:
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            "a cluster file needs the cluster extra, which installs dask-jobqueue."
        ) from None
    return getattr(dask_jobqueue, _CLASSES[description.kind])


def _is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False

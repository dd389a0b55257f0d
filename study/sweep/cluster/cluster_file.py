"""The file that describes a batch queue's jobs, checked before any is submitted."""

import ipaddress
import shutil
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from study.errors import InputError, located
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


class ClusterFile(StrictTable):
    """`job` holds the arguments of dask-jobqueue's cluster class."""

    kind: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"] = "slurm"
    jobs: int = Field(1, ge=1, le=100_000)
    tls: bool = True
    host: str | None = None
    port: int = Field(0, ge=0, le=65535)
    job: dict[str, Any]


def read_cluster_file(path: Path) -> ClusterFile:
    """Read a cluster file, and refuse one whose jobs could not be submitted from here."""
    text = read_document(path)
    with located(path):
        description = validated(ClusterFile, parse_toml(text))
        if not description.tls and not is_loopback(description.host):
            raise InputError(
                'tls = false needs host = "127.0.0.1": an open scheduler runs anyone\'s code.'
            )
        for key in sorted(_OWN_OPTIONS & set(description.job)):
            raise InputError(f"job.{key} is set by trace-study. Use jobs, tls, host and port.")
        job_class = cluster_class(description).job_cls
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


def cluster_class(description: ClusterFile) -> Any:
    """Return dask-jobqueue's class for this kind of queue."""
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            "a cluster file needs the cluster extra, which installs dask-jobqueue."
        ) from None
    return getattr(dask_jobqueue, _CLASSES[description.kind])


def is_loopback(host: str | None) -> bool:
    """Say whether only this machine can reach an address."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False

"""The file that describes a batch queue's jobs, checked before any is submitted."""

import ipaddress
import shutil
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from study.errors import InputError, located
from study.reading.documents import StrictTable, parse_toml, read_document, validated
from study.sweep.cluster.queues.template import JobTemplate

_OWN_OPTIONS = {"security", "protocol", "scheduler_options", "n_workers", "asynchronous"}


class ClusterFile(StrictTable):
    """`job` holds the arguments of dask-jobqueue's cluster class."""

    kind: Literal["slurm", "pbs", "sge", "lsf", "oar", "moab", "htcondor"] = "slurm"
    jobs: int = Field(1, ge=1, le=100_000)
    tls: bool = True
    host: str | None = None
    port: int = Field(0, ge=0, le=65535)
    job: dict[str, Any]

    def template(self) -> JobTemplate:
        """Return the maker of this file's jobs."""
        return JobTemplate(self.kind, self.job, self.host if is_loopback(self.host) else None)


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
        try:
            submit = description.template().trial_job().submit_command.split()[0]
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, AttributeError) as error:
            raise InputError(f"[job] is not accepted by dask-jobqueue: {error}") from None
        if not shutil.which(submit):
            raise InputError(f"{submit} is not on PATH. Run this on a login node.")
    return description


def is_loopback(host: str | None) -> bool:
    """Say whether only this machine can reach an address."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False

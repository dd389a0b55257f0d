"""Turn the `[job]` table of a cluster file into dask-jobqueue's jobs, and so into scripts."""

import copy
import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask
from dask.utils import parse_bytes
from distributed import Security

from study.errors import InputError, shown
from study.process_settings import BLAS_ENVIRONMENT
from study.sweep.cluster.queues.directives import EXTRA, SKIP, complete_requests
from study.sweep.cluster.queues.library import cluster_class
from study.sweep.cluster.queues.logs import own_log_paths

STATUS_PAGES = "127.0.0.1:0"
_LOG_FOLDER = "trace-study-logs"
_PROLOGUE, _WORKER_ARGUMENTS = "job_script_prologue", "worker_extra_args"
_FORMER_NAMES = {
    EXTRA: "job_extra",
    SKIP: "header_skip",
    _PROLOGUE: "env_extra",
    _WORKER_ARGUMENTS: "extra",
}
_READ_HERE = ("cores", "processes", "memory", "log_directory", "shebang", "interface")
_READ_FOR_KIND = {
    "pbs": ("resource_spec",),
    "moab": ("resource_spec",),
    "sge": ("resource_spec",),
    "htcondor": ("disk",),
}
# A worker holds no data to spill, so one that paused for memory would never go on.
_JOB_ENVIRONMENT = BLAS_ENVIRONMENT | {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False"}


class JobTemplate:
    """What all jobs of a run share: the user's table, then Dask's configuration, then defaults.

    With `worker_host`, the workers listen only there.
    """

    def __init__(self, kind: str, table: Mapping[str, Any], worker_host: str | None) -> None:
        self.kind, self.cluster_class = kind, cluster_class(kind)
        job = self._arguments = copy.deepcopy(dict(table))
        self.shared_folder = Path(job.pop("shared_temp_directory", ".")).expanduser()
        self._read_configuration()
        if job["cores"] is None or job["memory"] is None:
            raise InputError('[job] needs cores and memory, as in cores = 8 and memory = "8GB".')
        job["cores"] = _count("cores", job["cores"])
        job["processes"] = _count("processes", job["processes"] or job["cores"])
        job.setdefault("python", shlex.quote(sys.executable))
        ours = ["--no-dashboard", "--dashboard-address", STATUS_PAGES]
        job[_WORKER_ARGUMENTS][:0] = [*ours, "--host", worker_host] if worker_host else ours
        export = "setenv {} {}" if "csh" in job["shebang"] else "export {}={}"
        job[_PROLOGUE][:0] = [export.format(*each) for each in _JOB_ENVIRONMENT.items()]
        own_logs = own_log_paths(job[EXTRA])
        folder = job.pop("log_directory") or (not own_logs and self.shared_folder / _LOG_FOLDER)
        self.log_folder = _as_queues_read_it(folder) if folder else ""
        self.log_places = [*filter(None, [self.log_folder]), *own_logs]
        if kind == "oar" and not own_logs:  # dask-jobqueue ignores its log_directory
            for option, suffix in (("-O", "out"), ("-E", "err")):
                job[EXTRA].append(f"{option} {self.log_folder}/worker-%jobid%.{suffix}")
        complete_requests(kind, job)

    @property
    def cores(self) -> int:
        return int(self._arguments["cores"])

    @property
    def workers(self) -> int:
        return int(self._arguments["processes"])

    @property
    def worker_memory(self) -> float:
        return float(parse_bytes(self._arguments["memory"]) / self.workers)

    def scheduler_arguments(self) -> dict[str, Any]:
        """Return the arguments of the cluster class, which starts the scheduler."""
        return dict(self._arguments)

    def trial_job(self) -> Any:
        """Return a job that is never submitted, or raise. No folder is made."""
        return self.cluster_class.job_cls("tcp://127.0.0.1:1", name="trial", **self._arguments)

    def job(self, scheduler: str, name: str, security: Security | None, check: str) -> Any:
        """Return a job whose workers start once Python has run with the arguments `check`."""
        own = self._arguments
        arguments = own | {
            _PROLOGUE: [*own[_PROLOGUE], f"{own['python']} {check} || exit 1"],
            "log_directory": self.log_folder or None,
            "protocol": security and "tls://",
        }
        job = self.cluster_class.job_cls(scheduler, name=name, security=security, **arguments)
        if self.log_folder and self.kind != "htcondor":  # whose values need no quotes
            folder = self.log_folder.replace("%", "%%") if self.kind == "slurm" else self.log_folder
            quoted = shlex.quote(folder)
            job.job_header = job.job_header.replace(f" {self.log_folder}/", f" {quoted}/")
        return job

    def _read_configuration(self) -> None:
        job = self._arguments
        section = job.get("config_name", self.kind)

        def given(key: str) -> Any:
            return job.pop(key, dask.config.get(f"jobqueue.{section}.{key}", None))

        for key in (*_READ_HERE, *_READ_FOR_KIND.get(self.kind, ())):
            job[key] = given(key)
        for key, former in _FORMER_NAMES.items():
            value, former_value = given(key), given(former)
            wanted = dict if (self.kind, key) == ("htcondor", EXTRA) else list
            job[key] = copy.copy(value or former_value or wanted())
            if not isinstance(job[key], wanted):
                form = "a table" if wanted is dict else "a list"
                raise InputError(f"job.{key} must be {form}, not {shown(job[key])}.")


def _count(key: str, value: Any) -> int:
    if not isinstance(value, int | float) or not (value >= 1 and value % 1 == 0):
        raise InputError(f"job.{key} must be a whole number of at least 1, not {shown(value)}.")
    return int(value)


def _as_queues_read_it(folder: str | Path) -> str:
    """Prefer the absolute path, which holds wherever a job starts, unless it needs quotes."""
    given = os.path.expanduser(folder)
    absolute = os.path.abspath(given)
    return absolute if shlex.quote(absolute) == absolute else os.path.normpath(given)

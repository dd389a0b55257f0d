"""Workers as jobs of a batch queue, described by a cluster file and started by dask-jobqueue."""

import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Security

from study.errors import RunError
from study.sweep.cluster.cluster_file import ClusterFile, cluster_class, is_loopback

_STATUS_PAGES = "127.0.0.1:0"


@contextmanager
def job_cluster(description: ClusterFile) -> Iterator[Any]:
    """Keep `jobs` jobs queued or running, replacing any that end."""
    job = dict(description.job)
    extra = ["--no-dashboard", "--dashboard-address", _STATUS_PAGES]
    if is_loopback(description.host):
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
            cluster = cluster_class(description)(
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

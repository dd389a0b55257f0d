"""Get a Dask client: for local processes, a running scheduler, or jobs in a batch queue.

`distributed` is imported only on the way to a client, since a small run needs none.
"""

import gc
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dask.system import CPU_COUNT

from study.errors import InputError, RunError
from study.settings.validators import Integer, Number
from study.sweep.compute.worker import RunContext

if TYPE_CHECKING:
    from distributed import Client, Security

    from study.sweep.cluster.cluster_file import ClusterFile


@dataclass(frozen=True)
class Resources:
    """Where a run computes. Nothing here changes its results.

    `patience` is how many seconds a run waits while no block finishes; None chooses it.
    `tls` holds the paths of the CA's certificate, the client's certificate and its key.
    With `always_workers`, not even a small run computes in the caller's process.
    """

    workers: int | None = None
    scheduler: str | None = None
    cluster: str | os.PathLike[str] | None = None
    client: "Client | None" = None
    tls: tuple[Path | None, Path | None, Path | None] = (None, None, None)
    patience: float | None = None
    always_workers: bool = False

    @property
    def is_local(self) -> bool:
        """Whether the run is to start whatever workers it needs, on this machine."""
        return self.client is None and self.scheduler is None and self.cluster is None

    def check(self) -> None:
        """Raise an `InputError` unless these are sound, without starting anything."""
        given = [
            name
            for name in ("workers", "scheduler", "cluster", "client")
            if getattr(self, name) is not None
        ]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}.")
        if self.workers is not None:
            Integer(1, 1024).check("workers", self.workers)
        if self.patience is not None:
            Number(1e9).check("patience", self.patience)
        if any(self.tls) and not (self.scheduler or "").startswith("tls://"):
            raise InputError("the TLS files go with a scheduler address that starts with tls://.")
        if self.scheduler is not None:
            self._security()
        if self.cluster is not None:
            self._cluster_file()

    def connect(self, blocks: int) -> AbstractContextManager["Client"]:
        """Return a client for the time of a run, with no more local workers than `blocks`."""
        if self.client is not None:
            return nullcontext(self.client)
        if self.scheduler is not None:
            return _remote(self.scheduler, self._security())
        if self.cluster is not None:
            return _queued(self._cluster_file())
        return _local(min(self.expected_workers(), blocks))

    def jobs(
        self, client: "Client", context: RunContext, note: Callable[[str], None]
    ) -> AbstractContextManager[Callable[[], str]]:
        """Keep a cluster file's jobs alive for this client. Other resources have none."""
        if self.cluster is None:
            return nullcontext(str)
        from study.sweep.cluster.jobqueue import kept_jobs

        return kept_jobs(self._cluster_file(), client.cluster, context, note)

    def expected_workers(self) -> int:
        """Return how many workers there will be. A scheduler is not asked, and counts as one."""
        if self.cluster is not None:
            description = self._cluster_file()
            return description.jobs * description.template().cores
        return 1 if self.scheduler else int(self.workers or CPU_COUNT)

    def _cluster_file(self) -> "ClusterFile":
        from study.sweep.cluster.cluster_file import read_cluster_file

        return read_cluster_file(Path(self.cluster or ""))

    def _security(self) -> "Security | None":
        if not (self.scheduler or "").startswith("tls://"):
            return None
        from distributed import Security

        names = ("tls_ca_file", "tls_client_cert", "tls_client_key")
        files = {name: str(path) for name, path in zip(names, self.tls, strict=True) if path}
        try:
            security = Security(require_encryption=True, **files)
            if security.get_connection_args("client")["ssl_context"] is None:
                raise InputError(
                    "a tls:// scheduler needs --tls-ca-file, --tls-cert and --tls-key."
                )
        except OSError as error:
            raise InputError(
                f"cannot use the TLS files {', '.join(files.values())}: {error}"
            ) from None
        return security


@contextmanager
def _local(workers: int) -> Iterator["Client"]:
    from study.sweep.cluster.local import local_cluster

    with local_cluster(workers) as cluster, _client(cluster) as client:
        yield client


@contextmanager
def _remote(address: str, security: "Security | None") -> Iterator["Client"]:
    try:
        client = _client(address, security=security, timeout="15s")
    except ValueError as error:
        raise InputError(f"{address} is not a scheduler's address: {error}") from None
    except (OSError, RuntimeError) as error:
        cause = f" ({error.__cause__})" if error.__cause__ else ""
        raise RunError(f"cannot connect to the scheduler at {address}: {error}{cause}") from None
    try:
        yield client
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.close(timeout=5)


@contextmanager
def _queued(description: "ClusterFile") -> Iterator["Client"]:
    from study.sweep.cluster.jobqueue import job_scheduler

    with job_scheduler(description) as cluster, _client(cluster) as client:
        yield client


def _client(target: Any, **options: Any) -> "Client":
    from distributed import Client

    # A client that failed to connect takes Dask's loop lock when it is collected, and can
    # deadlock if that happens while the next one starts.
    gc.collect()
    return Client(target, set_as_default=False, **options)

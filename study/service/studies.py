"""The studies under a root folder, and the queue that runs them one at a time.

A study is a store, created when it is submitted, and the stores are the only state: a store with
pending cases is in the queue, unless it holds the file that marks it as cancelled. A store
is deleted by a rename, so no restart finds half of one.
"""

import logging
import re
import secrets
import shutil
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

import cachetools
from pydantic import BaseModel

from study import limits
from study.errors import InputError, RunError
from study.service.checker import BusyError, Checker
from study.service.store_files import is_cancelled, mark_cancelled, move_old_mark, unmark_cancelled
from study.service.submissions import checked_spec
from study.status import Status
from study.sweep.cluster.pool import StoppedError
from study.sweep.cluster.resources import Resources
from study.sweep.progress import Progress
from study.sweep.runner import Run, execute
from study.sweep.spec.document import Spec
from study.sweep.store.location import StoreLocation
from study.sweep.store.lock import exclusive
from study.sweep.store.paths import ROOT
from study.sweep.store.status import StoreStatus, store_status
from study.sweep.store.store import Store

_SUFFIX = ".zarr"
_INCOMING, _DELETED = ".trace-study.incoming-", ".trace-study.deleted-"
_STOPPING_SECONDS = 60
State = Literal["queued", "running", "cancelling", "cancelled", "finished", "stopped"]


class Study(BaseModel):
    """`stopped` is a study that is unfinished and not in the queue; `message` says why."""

    id: str
    name: str
    equation: str
    state: State
    done: int
    total: int
    counts: dict[str, int]
    message: str


class UnknownStudyError(LookupError):
    pass


class InUseError(RunError):
    """A run that is not the service's holds the store."""


class _RunningStudy(Progress):
    """The progress of the study being computed, and the event that stops it."""

    def __init__(self, study_id: str) -> None:
        self.id, self.stop, self.done, self.message = study_id, threading.Event(), 0, ""

    def update(self, done: int, total: int) -> None:
        self.done, self.message = done, ""

    def note(self, text: str) -> None:
        self.message = text


class _Snapshot(NamedTuple):
    """What a store held when it was last read."""

    equation: str
    status: StoreStatus


def _fresh_until(study_id: str, snapshot: _Snapshot, now: float) -> float:
    return now + (2 if snapshot.status.counts[Status.PENDING] else 60)


class Studies:
    """The stores under `root`, and the thread that computes them in turn."""

    def __init__(self, root: Path, resources: Resources) -> None:
        # No study may slow down the server, or take it down.
        self._root, self._resources = root, replace(resources, always_workers=True)
        self.checker = Checker()
        self._changed = threading.Condition()
        self._waiting: deque[str] = deque()
        self._running: _RunningStudy | None = None
        self._closing = False
        self._submitted: dict[str, Spec] = {}  # which need no second check
        self._errors: dict[str, str] = {}
        self._deleting: set[str] = set()
        # A scheduler's workers outlive a run, and may write a last block where its store was.
        self._left_to_workers: deque[str] = deque(maxlen=limits.SERVICE_QUEUE)
        self._snapshots: cachetools.TLRUCache[str, _Snapshot] = cachetools.TLRUCache(
            10_000, _fresh_until
        )
        self._thread = threading.Thread(target=self._work, daemon=True)

    def start(self) -> None:
        for prefix in (_INCOMING, _DELETED):
            for leftover in self._root.glob(f"{prefix}*"):
                shutil.rmtree(leftover, ignore_errors=True)
        for study_id in self._ids():
            move_old_mark(self._location_of(study_id))
        self._waiting.extend(each.id for each in reversed(self.all()) if each.state == "stopped")
        self._thread.start()

    def close(self) -> None:
        self.checker.close()
        with self._changed:
            self._closing = True
            if self._running:
                self._running.stop.set()
            self._changed.notify_all()
        self._thread.join(30)
        self._remove_late_blocks()

    def all(self) -> list[Study]:
        """Return every study, the newest first. Whatever else the root holds is passed over."""
        self._remove_late_blocks()
        found = []
        for study_id in sorted(self._ids(), reverse=True):
            try:
                found.append(self.describe(study_id))
            except (InputError, RunError, UnknownStudyError):
                continue
        return found

    def store(self, study_id: str) -> Store:
        return Store(self.location(study_id))

    def location(self, study_id: str) -> StoreLocation:
        # The id is looked up, never joined to a path as it came.
        if study_id not in self._ids():
            raise UnknownStudyError(study_id)
        return self._location_of(study_id)

    def describe(self, study_id: str) -> Study:
        with self._changed:
            running = self._running if self._running and self._running.id == study_id else None
            queued, snapshot = study_id in self._waiting, self._snapshots.get(study_id)
        if snapshot is None:
            store = self.store(study_id)
            snapshot = _Snapshot(store.equation.name, store_status(store))
            with self._changed:
                if not store.location.exists(ROOT):  # it was deleted while it was read
                    raise UnknownStudyError(study_id)
                if not queued and running in (None, self._running):
                    self._snapshots[study_id] = snapshot
        found = snapshot.status
        done = found.total - found.counts[Status.PENDING]
        state: State
        if running:
            state = "cancelling" if running.stop.is_set() else "running"
            done = max(done, running.done)
        elif queued:
            state = "queued"
        elif done == found.total:
            state = "finished"
        elif is_cancelled(self._location_of(study_id)):
            state = "cancelled"
        else:
            state = "stopped"
        message = running.message if running else self._errors.get(study_id, "")
        return Study(
            id=study_id,
            name=found.name,
            equation=snapshot.equation,
            state=state,
            done=done,
            total=found.total,
            counts=found.counts,
            message=message,
        )

    @contextmanager
    def incoming_folder(self) -> Iterator[Path]:
        """Yield a place for a new store, which is no study until `submit` takes it."""
        folder = self._root / f"{_INCOMING}{secrets.token_hex(8)}"
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def submit(self, spec: Spec, folder: Path) -> str:
        """Queue a spec whose store is in an `incoming_folder`, and return the study's id."""
        slug = re.sub(r"[^a-z0-9]+", "-", spec.name.lower())[:40].strip("-")
        with self._changed:
            self._check_room()
            study_id = f"{datetime.now(UTC):%Y%m%d-%H%M%S-%f}-{slug or secrets.token_hex(2)}"
            location = self._location_of(study_id)
            with location.failing_clearly("write to"):
                folder.rename(location.address)
            self._submitted[study_id] = spec
            self._waiting.append(study_id)
            self._changed.notify_all()
        return study_id

    def cancel(self, study_id: str) -> None:
        if self.describe(study_id).state == "finished":
            return
        with self._changed:
            self._stop(study_id)

    def delete(self, study_id: str) -> None:
        """Stop a study, wait until its run has ended, and remove its store."""
        location = self.store(study_id).location  # any other folder under the root is not ours
        with self._changed:
            self._deleting.add(study_id)
            try:
                if study_id in self._waiting or self._is_running(study_id):
                    self._stop(study_id)
                if not self._changed.wait_for(
                    lambda: not self._is_running(study_id), _STOPPING_SECONDS
                ):
                    raise BusyError("The study is still stopping. Delete it again in a moment.")
                folder = self._take_away(study_id)
            finally:
                self._deleting.discard(study_id)
        with location.failing_clearly("remove all files of"):
            shutil.rmtree(folder)

    def resume(self, study_id: str) -> None:
        """Queue a study again. Its failed cases are retried."""
        with self._changed:
            location = self.location(study_id)
            if study_id in self._deleting:
                raise UnknownStudyError(study_id)
            under_way = (
                self._running and self._running.id == study_id and not self._running.stop.is_set()
            )
            if not under_way and study_id not in self._waiting:
                self._check_room()
                unmark_cancelled(location)
                self._errors.pop(study_id, None)
                self._waiting.append(study_id)
                self._changed.notify_all()

    def _is_running(self, study_id: str) -> bool:
        return self._running is not None and self._running.id == study_id

    def _stop(self, study_id: str) -> None:
        mark_cancelled(self.location(study_id))
        if study_id in self._waiting:
            self._waiting.remove(study_id)
            self._submitted.pop(study_id, None)
        if self._running and self._running.id == study_id:
            self._running.stop.set()

    def _take_away(self, study_id: str) -> Path:
        """Move an idle study's store to where it is no study, and forget it."""
        location = self.location(study_id)
        try:
            with exclusive(location):  # Windows cannot move a folder while its lock is held
                pass
        except InputError:
            raise InUseError("Another run is writing to this study. Stop that first.") from None
        folder = self._root / f"{_DELETED}{secrets.token_hex(8)}"
        with location.failing_clearly("remove"):
            Path(location.address).rename(folder)
        self._snapshots.pop(study_id, None)
        self._errors.pop(study_id, None)
        if self._resources.scheduler:
            self._left_to_workers.append(study_id)
        return folder

    def _remove_late_blocks(self) -> None:
        for location in map(self._location_of, tuple(self._left_to_workers)):
            if not location.exists(ROOT):
                shutil.rmtree(location.address, ignore_errors=True)

    def _location_of(self, study_id: str) -> StoreLocation:
        return StoreLocation.of(self._root / f"{study_id}{_SUFFIX}")

    def _ids(self) -> set[str]:
        stores = (path.parent for path in self._root.glob(f"*{_SUFFIX}/{ROOT}"))
        return {path.name.removesuffix(_SUFFIX) for path in stores if not path.is_symlink()}

    def _check_room(self) -> None:
        if len(self._waiting) >= limits.SERVICE_QUEUE:
            raise BusyError(
                f"The queue is at its limit of {limits.SERVICE_QUEUE} studies. Try later."
            )

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closing)
                if self._closing:
                    return
                running = self._running = _RunningStudy(self._waiting.popleft())
            self._run(running)
            with self._changed:
                self._running = None
                self._snapshots.pop(running.id, None)
                self._changed.notify_all()

    def _run(self, running: _RunningStudy) -> None:
        try:
            spec, store = self._submitted.pop(running.id, None), self.store(running.id)
            if spec is None:
                spec = self.checker.run(checked_spec, store.attributes["spec"], stop=running.stop)
            execute(
                Run(spec, store.location, self._resources, retry_failed=True, stop=running.stop),
                running,
            )
        except (StoppedError, BusyError):
            pass
        except Exception as error:  # one study's trouble must not end the queue
            self._errors[running.id] = str(error)
            expected = isinstance(error, InputError | RunError)
            logging.getLogger(__name__).error("%s: %s", running.id, error, exc_info=not expected)

"""Try the limits of a sweep and of the service, at their values, as a user would.

    python -m benchmarks.sweep_limits [TRIAL ...]

Each spec goes through a dry run, a run that Ctrl-C ends after its first blocks, the same again,
and the commands that read the store. A command is killed at the caps on time and memory.
"""

import concurrent.futures
import os
import re
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
import psutil
import tomli_w

from study import limits

MOST_SECONDS, MOST_BYTES = 900, 5e9
# Past this a report or an export of a whole grid is no job for one machine's minutes.
MOST_EXPORTED_CASES = 10_000_000
Table = dict[str, Any]


class Command:
    """A `study` command under the caps. Its figures cover its workers too."""

    def __init__(self, folder: Path, *words: object) -> None:
        self.log = folder / "log"
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                [sys.executable, "-m", "study", *map(str, words)],
                cwd=folder,
                stdout=log,
                stderr=log,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        self._start = self._spoke = time.monotonic()
        self._cpu: dict[int, float] = {}
        self._peak = self._silence = self._written = 0.0

    def wait(self, condition: Callable[[], object] = lambda: False) -> float:
        """Return the seconds until the condition holds, or the command ends."""
        start = time.monotonic()
        while self.process.poll() is None and not condition():
            self._watch()
            time.sleep(0.1)
        return time.monotonic() - start

    def interrupt(self) -> float:
        """Return the seconds that Ctrl-C takes."""
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGINT)
        return self.wait()

    def report(self, what: str, remark: str = "") -> None:
        text = self.log.read_text()
        if (self.process.poll() and "interrupted" not in text) or "Traceback" in text:
            remark += f" FAILED with {self.process.returncode}: {text[-300:]}"
        seconds, cpu = time.monotonic() - self._start, sum(self._cpu.values())
        print(
            f"  {what:<12}{seconds:6.0f} s{cpu:6.0f} s CPU"
            f"{self._peak / 1e6:7.0f} MB, silent for {self._silence:3.0f} s. {remark}",
            flush=True,
        )

    def _watch(self) -> None:
        now, memory = time.monotonic(), 0
        with suppress(psutil.Error):
            for each in (self.process, *self.process.children(recursive=True)):
                self._cpu[each.pid] = sum(each.cpu_times()[:2])
                memory += each.memory_info().rss - each.memory_info().shared
        if (written := self.log.stat().st_size) > self._written:
            self._written, self._spoke = written, now
        self._peak, self._silence = max(self._peak, memory), max(self._silence, now - self._spoke)
        if memory > MOST_BYTES or now - self._start > MOST_SECONDS:
            os.killpg(self.process.pid, signal.SIGKILL)


def whole(stop: int, start: int = 1) -> Table:
    return {"start": start, "stop": stop, "step": 1}


def levels(count: int) -> Table:
    return {"start": 0.01, "stop": 0.1, "count": count}


def rho3(replicates: int = 1, paired: Table | None = None, **grid: Any) -> Table:
    return {"replicates": replicates, "grid": {"density": "rho3", **grid}, "paired": paired or {}}


def densities(count: int) -> Table:
    return {f"d{i}": f"1 + {(i + 1) / count}*exp(-30*(x - 0.5)**2)" for i in range(count)}


def series(count: int) -> Table:
    return {f"d{i}": {"cosine": [1, 0.5 * i / count]} for i in range(count)}


def many_axes() -> Table:
    """Every setting and the profile are an axis, and all but three have two values."""
    pairs = {
        "density": ["rho1", "rho3"],
        "n_eigenvalues": [4, 5],
        "n_coefficients": [3, 4],
        "matrix_size": [20, 24],
        "degree": [60, 80],
        "degree_step": [1, 2],
        "tail": ["model", "asymptotic"],
        "tail_end": [20, 24],
        "tail_length": [0.9, 1],
        "scale": [0.9, 0.95],
        "polynomials": ["chebyshev", "centred"],
        "basis": ["cosine", "legendre"],
        "boundary": ["dirichlet", "neumann"],
        "method": ["trace", "eigenvalue"],
        "start": ["eigenvalue-fit", "multistep"],
        "noise": [0, 0.01],
        "noise_model": ["absolute", "relative"],
        "regularization": [0, "auto"],
        "forward_solver": ["accurate", "collocation"],
        "tolerance": [1e-8, 1e-10],
        "max_iterations": [50, 100],
    }
    return {"grid": pairs | {"engine": ["spectral"], "breaks": [[]], "stages": [[]]}}


def formulas_in_every_cell() -> Table:
    """Each formula, and each default that follows one, depends on all three axes."""
    return rho3(
        paired={"p": {"max_iterations": whole(299, 100), "tail_end": whole(299, 100)}},
        tail_length=levels(200),
        tolerance={"start": 1e-10, "stop": 1e-9, "count": 100},
        n_eigenvalues="3 + floor(1e9*tolerance*tail_length*max_iterations) % 9",
        noise="1e6*tolerance*sqrt(tail_length)*log(max_iterations)",
        scale="0.9 + noise",
    )


def longest_file() -> Table:
    """Nearly `SPEC_BYTES` of different formulas along one paired axis."""
    return rho3(paired={"p": {"noise": [f"scale/{i + 10}" for i in range(49_000)]}}, scale=[0.9, 1])


SWEEPS: dict[str, Callable[[], Table]] = {
    "profiles": lambda: {"densities": series(limits.PROFILES), "grid": {"noise": levels(100)}},
    "axes": many_axes,
    "values": lambda: rho3(noise=levels(limits.AXIS_VALUES)),
    "cells": lambda: rho3(
        n_eigenvalues=whole(200), n_coefficients=whole(200), matrix_size=whole(300, 201)
    ),
    "formulas": formulas_in_every_cell,
    "replicates": lambda: rho3(limits.REPLICATES, noise=0.1),
    "cases": lambda: rho3(limits.REPLICATES, noise=levels(limits.CASES // limits.REPLICATES)),
    "blocks": lambda: rho3(limits.REPLICATES, noise=levels(560), n_eigenvalues=30),
    "bytes": longest_file,
}
STUDIES: dict[str, Callable[[], Table]] = {
    "cases": lambda: rho3(limits.SERVICE_CASES, noise=0.1),
    "numbers": lambda: rho3(limits.SERVICE_STORED_NUMBERS // 200, noise=0.1, n_eigenvalues=100),
    "profiles": lambda: {"densities": densities(limits.SERVICE_PROFILES)},
    "cells": SWEEPS["cells"],
    "formulas": formulas_in_every_cell,
    "body": lambda: rho3(noise=[round(i / 1e7, 7) for i in range(1, 62_000)]),
}


def finished_blocks(store: Path) -> int:
    return sum(len(names) for _, _, names in os.walk(store / "status" / "c"))


def try_sweep(spec: Table, folder: Path) -> None:
    store = folder / "spec.zarr"
    print(f"  {(folder / 'spec.toml').write_text(tomli_w.dumps(spec)):,} bytes")
    command = Command(folder, "run", "spec.toml", "--dry-run")
    counted = command.wait(lambda: "blocks:" in command.log.read_text())
    command.wait()
    found = dict(re.findall(r"(?m)^(\w+): +([\d,]+)", command.log.read_text()))
    command.report("dry run", f"Counts after {counted:.0f} s: {found}")
    for what in ("run", "resume"):
        wanted = finished_blocks(store) + 2
        command = Command(folder, "run", "spec.toml", "--workers", 1)
        begun = command.wait(lambda: "cases done" in command.log.read_text())  # noqa: B023
        command.wait(lambda: finished_blocks(store) >= wanted)  # noqa: B023
        command.report(what, f"Began after {begun:.0f} s; Ctrl-C took {command.interrupt():.1f} s.")
    readers = {"status": ["status", store]}
    if int(found.get("cases", "0").replace(",", "")) <= MOST_EXPORTED_CASES:
        readers["report"] = ["report", store]
        readers |= {kind: ["export", store, "-o", f"all.{kind}"] for kind in ("nc", "csv")}
    for what, words in readers.items():
        command = Command(folder, *words)
        command.wait()
        command.report(what)


@contextmanager
def service(folder: Path) -> Iterator[httpx.Client]:
    command = Command(folder, "serve", "--port", 0, "--workers", 1)
    command.wait(lambda: "token=" in command.log.read_text())
    address, token = re.findall(r"(http://\S+)/\?token=(\S+)", command.log.read_text())[0]
    options: Table = {"headers": {"Authorization": f"Bearer {token}"}, "trust_env": False}
    done = concurrent.futures.Future[None]()
    with concurrent.futures.ThreadPoolExecutor(1) as watcher:
        watcher.submit(command.wait, done.done)
        try:
            with httpx.Client(base_url=f"{address}/api", timeout=MOST_SECONDS, **options) as api:
                yield api
        finally:
            done.set_result(None)
    command.report("service", f"Ctrl-C took {command.interrupt():.1f} s.")


def request(api: httpx.Client, what: str, path: str, body: Table | None = None) -> httpx.Response:
    answer = api.get(path) if body is None else api.post(path, json=body)
    seconds = answer.elapsed.total_seconds()
    print(f"  {what:<20}{seconds:6.1f} s  {answer.status_code} {answer.text[:90]}", flush=True)
    return answer


def try_service(folder: Path) -> None:
    with service(folder) as api:
        for name, spec in STUDIES.items():
            body = {"spec": tomli_w.dumps(spec())}
            request(api, f"check {name}", "/check", body)
            if (study := request(api, f"submit {name}", "/studies", body)).is_success:
                request(api, f"cancel {name}", f"/studies/{study.json()['id']}/cancel", {})
        body = {"spec": tomli_w.dumps(STUDIES["numbers"]())}
        for _ in range(limits.SERVICE_QUEUE + 1):
            api.post("/studies", json=body)
        request(api, "past a full queue", "/studies", body)
        request(api, "list a full queue", "/studies")
    with service(folder) as api:
        request(api, "list on restart", "/studies")


def main(names: list[str]) -> None:
    for name in names or [*SWEEPS, "service"]:
        print(name, flush=True)
        with tempfile.TemporaryDirectory() as folder:
            if name == "service":
                try_service(Path(folder))
            else:
                try_sweep(SWEEPS[name](), Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])

"""A program written against release 0.1.0, which uses all that it made public.

Each part works in an empty current folder, and returns what it saw. `recorded.json` holds what
0.1.0 gave; with that release installed, `python tests/released/program.py` prints it again.
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import re
import tempfile
import threading
import time
import warnings
from pathlib import Path
from unittest import mock

import httpx
import numpy as np
import pandas as pd
import uvicorn
import xarray as xr
from distributed import Client
from matplotlib.figure import Figure
from typer.testing import CliRunner

import study
import study.errors
from study.cli.main import app

X = [0, 0.3, 0.5]
MEASURED = [12.2, 43.9, 101.8, 179.9]
FIT_FIELDS = [
    "status",
    "coefficients",
    "eigenvalues",
    "eigenvalue_mismatch",
    "trace_residual",
    "condition_number",
    "min_density",
    "regularization_weight",
    "noise",
    "modes",
    "covariance",
]
# Between them these give every setting a value that is not its default.
SETTINGS = {
    "paper": {
        "n_eigenvalues": 3,
        "n_coefficients": 2,
        "matrix_size": 9,
        "degree": 40,
        "degree_step": 2,
        "tail": "asymptotic",
        "tail_end": 8,
        "tail_length": 0.94,
        "scale": 0.9,
        "engine": "recurrence",
        "start": "multistep",
        "stages": [{"n_eigenvalues": 2, "degree": 10}],
        "tolerance": 1e-11,
        "max_iterations": 300,
    },
    "steps": {"basis": "steps", "breaks": [0.3, 0.7], "method": "eigenvalue", "n_eigenvalues": 2},
    "noisy": {
        "basis": "legendre",
        "polynomials": "centred",
        "noise": 0.001,
        "noise_model": "relative",
        "noise_factors": [1, 1, 2, 2],
        "regularization": 1e-6,
    },
    "free": {"boundary": "neumann", "basis": "spline"},
}
SPEC = """
name = "released"
seed = 4
replicates = 2
store_residuals = true

[densities]
bump = "1 + x*(1 - x)"

[grid]
noise = { start = 0.01, stop = 0.1, count = 2, log = true }
n_eigenvalues = [2, 3]
degree = "2*n_eigenvalues"
"""


def refusal(function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except ValueError as error:
        return {"type": type(error).__name__, "message": str(error)}
    return None


def parameters(function):
    named = inspect.signature(function).parameters.values()
    return {each.name: True for each in named if each.kind != each.VAR_KEYWORD}


def fit_as_data(fit):
    return {name: getattr(fit, name) for name in FIT_FIELDS} | {
        "types": [type(fit.message).__name__, type(fit.iterations).__name__],
        "settings": vars(fit.settings),
        "density": fit.density(X),
        "density_std": fit.density_std(x=0.3),
    }


def names(client):
    errors = [study.errors.InputError, study.errors.RunError, study.errors.StudyWarning]
    return {
        "all": {name: hasattr(study, name) for name in study.__all__},
        "errors": [[getattr(study, e.__name__) is e, e.__base__.__name__] for e in errors],
        "statuses": {status.name: [status, status.code] for status in study.Status},
        "parameters": {
            name: parameters(getattr(study, name)) for name in ("eigenvalues", "invert", "run")
        },
    }


def eigenvalues(client):
    Path("table.csv").write_text("x,density\n0,1\n0.5,2\n1,1\n")
    densities = {
        "name": "rho4",
        "formula": "1 + x*(1 - x)",
        "number": 2,
        "callable": lambda x: 1 + np.sin(np.pi * x),
        "cosine": {"cosine": [1, 0.3]},
        "steps": {"breaks": [0.5], "values": [1, 2]},
        "points": {"x": [0, 1], "values": [1, 2]},
        "file": "table.csv",
    }
    return {name: study.eigenvalues(density, 2) for name, density in densities.items()} | {
        "default": study.eigenvalues("rho1"),
        "by position": study.eigenvalues("rho2", 3, "neumann", "accurate"),
        "by keyword": study.eigenvalues(
            density="rho3", count=3, boundary="dirichlet-neumann", forward_solver="collocation"
        ),
        "refusal": refusal(study.eigenvalues, "rho9"),
    }


def invert(client):
    both = {
        ends: study.eigenvalues("1 + x/4", 3, ends) for ends in ("dirichlet", "dirichlet-neumann")
    }
    fits = {name: study.invert(MEASURED, **settings) for name, settings in SETTINGS.items()}
    fits |= {
        "plain": study.invert(eigenvalues=MEASURED, forward_solver="accurate"),
        "guess": study.invert(MEASURED, start=[0.88, 0.145, -0.034]),
        "uncertain": study.invert(MEASURED, noise=[0.01, 0.02, 0.1, 0.2], regularization=0),
        "gap": study.invert([12.2, 43.9, 179.9], modes=[1, 2, 4], n_coefficients=2),
        "two spectra": study.invert(both, basis="legendre"),
    }
    again = {
        name: study.invert(MEASURED, **vars(fits[name].settings)).coefficients for name in SETTINGS
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.invert(MEASURED, breaks=[0.5])
    return {name: fit_as_data(fit) for name, fit in fits.items()} | {
        "again": again,
        "is a Fit": isinstance(fits["plain"], study.Fit),
        "fields": {field.name: True for field in dataclasses.fields(study.Fit)},
        "warning": [each.category.__name__ for each in caught],
        "refusal": refusal(study.invert, MEASURED, n_eigenvalue=3),
    }


def sweep(client):
    Path("spec.toml").write_text(SPEC)
    results = study.run("spec.toml", client=client, retry_failed=True, patience=60).load()
    spec = {"seed": 4, "densities": {"bump": "1 + x*(1 - x)", "own": lambda x: 2 + 0 * x}}
    spec["grid"] = {"noise": 0.1, "n_eigenvalues": 3, "degree": 6}
    address = client.scheduler.address
    grown = study.run(spec=spec, store="grown.zarr", scheduler=address, reuse="spec.zarr")
    accessor, cell = results.study, results.isel(noise=0, n_eigenvalues=0).study
    plots = {
        "reconstruction": lambda ax: cell.plot_reconstruction(minus="truth", ax=ax),
        "mismatch": lambda ax: cell.plot_mismatch(ax=ax),
        "error": lambda ax: accessor.plot_error(
            x="noise", hue="n_eigenvalues", variable="error_max", ax=ax
        ),
        "condition": lambda ax: accessor.plot_condition(x="n_eigenvalues", hue="noise", ax=ax),
        "heatmap": lambda ax: accessor.plot_heatmap(
            x="noise", y="n_eigenvalues", variable="error_l2", ax=ax
        ),
    }
    axes = Figure().subplots(len(plots))
    return {
        "results": results.drop_vars(["iterations", "message"]),
        "types": {name: values.dtype.kind for name, values in results.data_vars.items()},
        "long names": {name: results[name].long_name for name in ("density", *results.data_vars)},
        "attributes": {name: results.attrs[name] for name in ("software", "name", "seed", "spec")},
        "identity": json.loads(results.attrs["identity"]),
        "versions": dict.fromkeys(json.loads(results.attrs["versions"]), True),
        "grown": grown.coefficients,
        "density": accessor.density(X),
        "true_density": accessor.true_density(x=X),
        "best_density": accessor.best_density(X),
        "summary": accessor.summary(variables=["error_l2"]),
        "best_settings": accessor.best_settings(variable="error_max"),
        "growth_rate": accessor.growth_rate(variable="error_l2", against="noise"),
        "growth_rates": accessor.growth_rates(),
        "failures": accessor.failures(status=["failed", "converged"], most=100),
        "reasons": accessor.reasons(),
        "plots": {name: plots[name](ax) is ax for name, ax in zip(plots, axes, strict=True)},
        "refusal": refusal(study.run, spec, workers=1, cluster="cluster.toml"),
    }


def command(*words, exit_code=0):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == exit_code, done.output
    return done.stderr if exit_code else done.stdout


def without_pictures():
    """Rendering them would take most of this program's time."""
    return mock.patch.object(Figure, "savefig")


def as_columns(text):
    def cell(word):
        with contextlib.suppress(ValueError):
            return float(word)
        return word

    header, *rows = csv.reader(io.StringIO(text))
    columns = {name: [cell(row[i]) for row in rows[:8]] for i, name in enumerate(header)}
    return columns | ({"iterations": True} if "iterations" in columns else {})


def as_flags(settings):
    for name, value in settings.items():
        yield f"--{name.replace('_', '-')}"
        yield re.sub(r"'(\w+)':", r"\1 =", str(value))


def lasting_part(printed):
    """Drop from JSON output what is long, or may be reworded or retuned."""
    found = json.loads(printed)
    found |= {key: found[key][::50] for key in ("x", "density", "density_std") if key in found}
    return found | {key: type(found[key]).__name__ for key in ("message", "iterations")}


def inversion_commands(client):
    Path("plain.txt").write_text("\n".join(map(str, MEASURED)))
    Path("string.csv").write_text("mode,frequency\n1,82.4\n2,164.9\n3,247.5\n")
    physical = ["string.csv", "--unit", "hz", "--length", 0.65, "--tension", 70]
    physical += ["--uncertainty", 0.01, "--regularization", 0]
    found = {
        name: lasting_part(command("invert", "plain.txt", "--json", *as_flags(settings)))
        for name, settings in SETTINGS.items()
    }
    found["physical"] = lasting_part(command("invert", *physical, "--json", "--csv", "a.csv"))
    text = command("invert", "plain.txt", "-o", "b.csv", "--plot", "b.svg")
    command("invert", "plain.txt", "--output", "c.csv", "--noise", 0.1, "--regularization", 0)
    forward = ["-n", 2, "--boundary", "neumann", "--forward-solver", "collocation"]
    return found | {
        "files": {name: as_columns(Path(name).read_text()) for name in ("a.csv", "b.csv", "c.csv")},
        "text": text.partition(".")[0],
        "plot": "<svg" in Path("b.svg").read_text(),
        "eigenvalues": [
            list(map(float, command("eigenvalues", "rho2", *flags).split()))
            for flags in ([], ["--count", 1], forward)
        ],
        "refusal": command("invert", "plain.txt", "--basis", "cosin", exit_code=2),
    }


def sweep_commands(client):
    Path("spec.toml").write_text(SPEC.replace("[2, 3]", "2"))
    run = ["run", "spec.toml", "--scheduler", client.scheduler.address]
    printed = command(*run, "--retry-failed", "--patience", 60)
    reused = command(*run, "-o", "new.zarr", "--reuse", "spec.zarr")
    with mock.patch("subprocess.run"):  # which only times an import
        estimate = command("run", "spec.toml", "--output", "none.zarr", "--dry-run", "--workers", 1)
    with without_pictures():
        report = Path(command("report", "spec.zarr", "--output", "page.html").strip())
    command("export", "spec.zarr", "-o", "table.csv")
    command("export", "spec.zarr", "--output", "arrays.nc")
    tls = ["--tls-ca-file", "ca", "--tls-cert", "cert", "--tls-key", "key"]
    commands = ("run", "status", "invert", "eigenvalues", "report", "export", "examples", "serve")
    return {
        "run": printed.partition(" The store is")[0],
        "reuse": reused.splitlines()[-1].partition(" The store is")[0],
        "dry run": [line.partition(":")[0] for line in estimate.splitlines()],
        "status": command("status", "spec.zarr"),
        "verify": json.loads(command("status", "spec.zarr", "--json", "--verify")),
        "report": [report.name, "<h1>released</h1>" in report.read_text(encoding="utf-8")],
        "table.csv": as_columns(Path("table.csv").read_text()),
        "netCDF": xr.load_dataset("arrays.nc").error_l2,
        "examples": {line.split()[0]: True for line in command("examples").splitlines()},
        "example": "[grid]" in command("examples", "quickstart"),
        "version": command("--version").split()[0],
        "flags": {
            name: dict.fromkeys(
                re.findall(r"(?m)(?:^  |, )(--?[a-z-]+)", command(name, "-h")), True
            )
            for name in commands
        },
        "refusals": [
            command(*run, *tls, exit_code=2),
            command(*run, "--cluster", "cluster.toml", exit_code=2),
            command("serve", "--port", 0, "--workers", 1, *tls, exit_code=2),
            command(
                "serve", "--port", 0, "--https-cert", "cert", "--https-key", "key", exit_code=2
            )[:45],
            command("report", "spec.zarr", "-o", "no/report.html", exit_code=2),
        ],
    }


def service(client):
    """Start `study serve` on a thread of this process, and call each route."""
    serve, seen, token = uvicorn.Server.run, {}, "a-token-of-some-length"

    def serve_and_call(server, sockets):
        thread = threading.Thread(target=serve, args=(server, sockets))
        thread.start()
        address = f"http://127.0.0.1:{sockets[0].getsockname()[1]}"
        headers = {"Authorization": f"Bearer {token}"}
        try:
            with httpx.Client(
                base_url=address, headers=headers, trust_env=False, timeout=90
            ) as web:
                seen.update(routes(web))
        finally:
            server.should_exit = True
            thread.join()

    Path("token").write_text(token)
    flags = ["--host", "127.0.0.1", "--port", 0, "--root", "root", "--token-file", "token"]
    with mock.patch.object(uvicorn.Server, "run", serve_and_call), without_pictures():
        command("serve", *flags, "--scheduler", client.scheduler.address)
    return seen


def routes(web):
    body = {"spec": '[grid]\ndensity = "rho3"\nn_eigenvalues = 2'}
    created = web.post("/api/studies", json=body)
    own, deadline = f"/api/studies/{created.json()['id']}", time.monotonic() + 60
    while web.get(own).json()["state"] != "finished" and time.monotonic() < deadline:
        time.sleep(0.05)

    def kind(response):
        return [response.status_code, response.headers["content-type"]]

    return {
        "created": [created.status_code, dict.fromkeys(created.json(), True)],
        "study": web.get(own).json() | {"id": None},
        "list": [each["name"] for each in web.get("/api/studies").json()],
        "examples": dict.fromkeys(web.get("/api/examples").json()[0], True),
        "check": web.post("/api/check", json=body).json(),
        "faulty": web.post("/api/check", json={"spec": "[grid]"}).json(),
        "report": kind(web.get(f"{own}/report")),
        "export.csv": as_columns(web.get(f"{own}/export.csv").text),
        "export.nc": web.get(f"{own}/export.nc").content[1:4].decode(),
        "store": web.get(f"{own}/store/zarr.json").json()["attributes"]["software"],
        "head": kind(web.head(f"{own}/store/status/zarr.json")),
        "cancel": web.post(f"{own}/cancel").json()["state"],
        "resume": kind(web.post(f"{own}/resume")),
        "page": kind(web.get("/")),
        "openapi": {
            path: dict.fromkeys(methods, True)
            for path, methods in web.get("/openapi.json").json()["paths"].items()
            if "export" not in path
        },
        "refusals": [
            web.post("/api/studies", json={"spec": "[grid]"}).status_code,
            web.get("/api/studies/none").status_code,
            web.get("/api/studies", headers={"Authorization": ""}).status_code,
        ],
    }


PARTS = (names, eigenvalues, invert, sweep, inversion_commands, sweep_commands, service)


def plain(value):
    """Return what a part saw as JSON data, with 12 digits. None stands for NaN."""
    if isinstance(value, xr.Dataset):
        value = {name: value[name] for name in sorted(value.variables)}
    elif isinstance(value, xr.DataArray):
        value = {"dims": value.dims, "values": value.values}
    elif isinstance(value, pd.DataFrame):
        value = value.reset_index().to_dict("list")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return None if np.isnan(value) else float(f"{value:.12g}")
    return value


def main():
    local = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    lines = []
    with Client(processes=False, n_workers=1, threads_per_worker=1, **local) as client:
        for part in PARTS:
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                seen = plain(part(client))
            items = (f"    {json.dumps(key)}: {json.dumps(each)}" for key, each in seen.items())
            lines.append(f'  "{part.__name__}": {{\n' + ",\n".join(items) + "\n  }")
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main()

"""Small results made by hand, so that a test knows every number in them."""

import json

import numpy as np
import xarray as xr

from study.analysis.comparing.standings import Standings
from study.analysis.overview import overview
from study.equations.registry import equation_named
from study.status import Status

# The first two terms of each are its projection on the three cosines of `made`.
FORMULAS = {
    "a": "2 + 0.5*cos(2*pi*x) + 0.3*cos(6*pi*x)",
    "b": "3 - cos(2*pi*x) + 0.2*cos(8*pi*x)",
}
AWKWARD_NAMES = ["=HYPERLINK(1)", "<script>$\\bad{$ é"]
SETTINGS = {
    "noise": 0.0,
    "basis": "cosine",
    "n_coefficients": 3,
    "boundary": "dirichlet",
    "breaks": "[]",
}


def best(name, x):
    return {"a": 2 + 0.5 * np.cos(2 * np.pi * x), "b": 3 - np.cos(2 * np.pi * x)}[name]


def truth(name, x):
    rest = {"a": 0.3 * np.cos(6 * np.pi * x), "b": 0.2 * np.cos(8 * np.pi * x)}
    return best(name, x) + rest[name]


def made(axes, replicates=1, equation="string", **variables):
    """Return converged cases of random numbers over `axes`, of the profile "a" unless they say.

    The profile "lab" is a measured spectrum. Each of `variables` has the shape of the grid.
    """
    problem, random = equation_named(equation), np.random.default_rng(0)
    dims, shape = (*axes, "replicate"), (*map(len, axes.values()), replicates)
    numbers = {
        "status": (dims, np.full(shape, Status.CONVERGED.code)),
        "message": (dims, np.full(shape, "", object)),
        "error_l2": (dims, random.uniform(1, 2, shape)),
        "condition_number": (dims, random.uniform(10, 20, shape)),
        "coefficients": ((*dims, "mode"), random.normal([2, 0.5, 0], 0.1, (*shape, 3))),
        "eigenvalues": ((*dims, "index"), np.full((*shape, 3), [5.0, 20.0, 45.0])),
        "eigenvalue_mismatch": ((*dims, "index"), random.normal(0, 1, (*shape, 3))),
    }
    for name, values in variables.items():
        numbers[name] = dims, np.broadcast_to(np.asarray(values)[..., None], shape).copy()
    inner = {"replicate": range(replicates), "mode": [1, 2, 3], "index": [1, 2, 3]}
    definitions = {name: problem.profile(text).definition for name, text in FORMULAS.items()}
    identity = {problem.unknown.plural: definitions | {"lab": {"measured": {}}}}
    return xr.Dataset(
        numbers,
        SETTINGS | {problem.unknown.name: "a"} | axes | inner,
        {"equation": equation, "identity": json.dumps(identity)},
    )


def mark(dataset, status, message="", **where):
    """Give some cases a status, and leave their numbers as a killed run may."""
    dataset["status"].loc[where], dataset["message"].loc[where] = Status(status).code, message


def designed(axes, errors, replicates=1, scatter=0.0, paired=True, **variables):
    """Return cases whose errors are `errors`, times a lognormal draw of width `scatter`.

    A `paired` draw is the same in every cell, and any other is each cell's own.
    """
    results = made(axes, replicates, **{"condition_number": 10.0} | variables, error_l2=errors)
    shape = replicates if paired else results.error_l2.shape
    results["error_l2"] = results.error_l2 * np.random.default_rng(1).lognormal(0, scatter, shape)
    return results


def with_identity(results, **entries):
    """Add to what a dataset knows of its spec, as `parameters`, `methods` or `densities`."""
    identity = json.loads(results.attrs["identity"])
    for key, entry in entries.items():
        identity[key] = identity[key] | entry if key in identity else entry
    return results.assign_attrs(identity=json.dumps(identity))


def standings_of(results):
    return Standings(results, overview(results))

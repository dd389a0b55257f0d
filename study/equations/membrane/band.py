"""The densities that a membrane's data allow.

The fit's basis is extended by many more terms, under priors of every roughness and length. Each way
to match the eigenvalues has its own posterior, so the fit and the other minima of a search are each
linearised, weighed by their evidence, and drawn from.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from study.arrays import Array
from study.equations.membrane.model import MembraneModel
from study.profiles.rectangle.basis import CosineProducts, orders
from study.settings.modes import highest_mode
from study.solver.automatic.evidence import Noise, Posterior, Priors, evenly_chosen
from study.solver.draws import Draws
from study.solver.unlabelled.search import attempts

_DRAWS = 1000
_MORE_HARMONICS = 8
_ATTEMPTS, _MOST_MINIMA = 12, 6
_SAME_MINIMUM = 0.01
_SEARCH_PENALTY = 2e-4
_AMPLITUDES = np.geomspace(0.003, 0.5, 9)
_SMOOTHNESSES = (0.5, 1.5, 4.0, 20.0)
_LENGTHS = (0.04, 0.08, 0.16, 0.32)
_DECAYS = (0.0, 1.5)
# The linearisation counts as noise, which fades. The last is what the operator's truncation leaves.
_ADDED_NOISE = (3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6, 1e-6)
# Evidence overstates its case where the priors alone set the band, and more so between minima, of
# which a search finds only some.
_POWER, _POWER_BETWEEN_MINIMA = 0.6, 0.4
_WIDENING = 1.2
_LARGEST_STEP = 0.1
_FINE, _FAR = 2e-5, 0.02
_LEAST_ROUNDING, _ROUNDINGS = 5e-7, np.geomspace(1, 81, 5)


class _Mode(NamedTuple):
    coefficients: Array
    posterior: Posterior


@np.errstate(all="ignore")
def allowed_densities(model: MembraneModel, coefficients: Array) -> Draws:
    """Return draws, in the user's units, for a model's only case and its fitted `coefficients`."""
    harmonics = max(model.basis.harmonics, round(np.sqrt(model.data.size / 2))) + _MORE_HARMONICS
    size = model.size_for(highest_mode(model.modes))
    rich = model.with_settings(n_coefficients=harmonics**2, matrix_size=size)
    priors = _priors(rich.basis, model.data.size)
    starts = _minima(model, model.scaled(coefficients[None]))
    modes = [found for a in starts if (found := _settled(rich, priors, a))]
    if not modes:
        return Draws(rich.basis, np.empty((0, rich.basis.size)))
    logs = np.array([each.posterior.log_evidence for each in modes])
    counts = np.bincount(evenly_chosen(np.exp(_POWER_BETWEEN_MINIMA * (logs - logs.max())), _DRAWS))
    random, draws = np.random.default_rng(0), []
    for (a, posterior), count in zip(modes, counts, strict=False):
        if count:
            draws.append(a + _WIDENING * (posterior.draw(count, random, _POWER) - a))
    return Draws(rich.basis, np.vstack(rich.twins(np.vstack(draws))) * model.unit[0])


def _minima(model: MembraneModel, fitted: Array) -> Array:
    """Return the fit, and the best other minima of a search by the traces."""
    kept = fitted[np.isfinite(fitted).all(axis=1)]
    found = attempts(model.searching(_ATTEMPTS), np.array([_SEARCH_PENALTY]))
    for a, _ in sorted(found, key=lambda each: each.size.item()):
        if (model.distances(a, kept) > _SAME_MINIMUM).all():
            kept = np.vstack([kept, a])
    return kept[:_MOST_MINIMA]


def _system_at(rich: MembraneModel, a: Array) -> Array:
    return np.asarray(rich.misfit_system(rich.cases, rich.linearize(a[None]))[0])


def _settled(rich: MembraneModel, priors: Priors, start: Array) -> _Mode | None:
    """Step to the posterior's mean as the added noise fades."""
    a = np.pad(start, (0, rich.basis.size - start.size))
    stated = np.zeros(rich.data.size) if rich.misfit_std is None else rich.misfit_std[0]
    system, surprise = _system_at(rich, a), 0.0
    for added in _ADDED_NOISE:
        if not np.isfinite(system).all():
            return None
        jacobian, misfit = system[:-1].T, system[-1]
        noise = Noise(np.hypot(stated, max(added, surprise)))
        if added < _FINE:
            noise = _with_rounding(noise, rich.data[0])
        posterior = Posterior(jacobian, jacobian @ a - misfit, priors, noise)
        step = posterior.mean() - a
        step *= np.minimum(1, _LARGEST_STEP / np.sqrt(step @ rich.basis.gram @ step))
        a = a + step
        system = _system_at(rich, a)
        surprise = float(np.sqrt(np.mean(np.square(system[-1] - misfit - jacobian @ step))))
        if max(added, surprise) < stated.min() / 3:
            break
    is_near = np.mean(np.square(system[-1] / (3 * stated + _FAR))) < 1
    return _Mode(a, posterior) if is_near and np.isfinite(posterior.log_evidence) else None


def _with_rounding(noise: Noise, data: Array) -> Noise:
    """Allow that precise data were rounded, which costs the low eigenvalues most."""
    std = np.hypot(noise.std, _LEAST_ROUNDING * data[-1] / data)
    return Noise(std, _ROUNDINGS, np.log(1 / _ROUNDINGS / np.sum(1 / _ROUNDINGS)))


@functools.lru_cache(maxsize=8)
def _priors(basis: CosineProducts, count: int) -> Priors:
    """Return Matérn fields, and square series that end well short of `count` eigenvalues."""
    wavenumbers, means = basis.wavenumbers[1:], np.diag(basis.gram)[1:]
    shells = orders(basis.size).max(axis=0)[1:]
    fields = [
        means * (1 + np.square(length * wavenumbers) / (2 * smoothness)) ** -(smoothness + 1)
        for smoothness, length in itertools.product(_SMOOTHNESSES, _LENGTHS)
    ]
    series = [
        (shells <= last) * wavenumbers ** (-2 * decay)
        for last, decay in itertools.product(range(1, basis.harmonics), _DECAYS)
        if (last + 1) ** 2 < 0.7 * count
    ]
    variances = np.array(fields + series)
    weights = np.r_[np.ones(len(fields)) / len(fields), np.ones(len(series)) / max(len(series), 1)]
    return Priors(variances / (variances @ means)[:, None], np.log(weights), _AMPLITUDES)

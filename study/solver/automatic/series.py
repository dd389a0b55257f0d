"""Short series in x, in each nested basis: one that ends short of the data, or one that fades."""

import functools
from collections.abc import Iterator

import numpy as np

from study.arrays import Array, Integers
from study.profiles.bases import BASES, Basis
from study.solver.automatic.annealing import anneal, onto_the_data
from study.solver.automatic.evidence import Priors
from study.solver.automatic.fields import Field
from study.solver.automatic.kernels import amplitudes
from study.solver.automatic.medium import Medium
from study.solver.automatic.mesh import Mesh
from study.solver.automatic.noise import caution
from study.solver.automatic.smooth import SURE, FieldShape, field_shape
from study.solver.automatic.words import terms_of

_LONGEST = 30
_TERMS_PAST_THE_DATA = 6
_FADINGS = np.array([0.03, 0.07, 0.12, 0.2, 0.3, 0.45, 0.6])
_DECAYS = (0.0, 1.0, 2.0)
_PRIOR = 0.15
_PATIENCE = 50.0
# A series that fits exact data with a last term this large ends there, and does not just fade.
_ABRUPT = 1e-3


def fit_series(medium: Medium) -> Iterator[FieldShape]:
    """Fit each basis. Where `caution` is due, only an abrupt end may heed exact data in full."""
    spectra = 1 if medium.one_spectrum else 2
    size = spectra * min(medium.highest_mode + _TERMS_PAST_THE_DATA, _LONGEST)
    for basis_type in BASES.values():
        if not basis_type.nested or basis_type.automatic:
            continue
        basis = basis_type(size, medium.one_spectrum)
        yield from (shape for shape, _ in _fit(medium, basis, caution(medium)))
        if caution(medium) and medium.std is None:
            for shape, length in _fit(medium, basis, 0):
                if length and abs(shape.best[length]) > _ABRUPT:
                    yield shape


def _fit(medium: Medium, basis: Basis, added: float) -> Iterator[tuple[FieldShape, int]]:
    """Yield the fit if it settles, with its number of varying terms, or 0 if that is in doubt."""
    field = Field(medium, _mesh(basis, medium.highest_mode), in_x=True)
    priors, lengths = _priors(basis, medium.spare, medium.positive)
    start, misfit = field.start()
    found = anneal(field, priors, start, added, misfit, _PATIENCE)
    if found is None or not found.settled:
        return
    if added:
        found = onto_the_data(field, priors, found)
    by_length = np.bincount(lengths[found.rows], found.posterior.row_weights)
    sure = medium.std is None and not added and by_length.max() > SURE
    length = int(by_length.argmax()) if sure else 0
    words = f"smooth: {terms_of(length + 1, basis.name)}" if length else "smooth"
    yield field_shape(field, found, np.log(_PRIOR), words), length


@functools.lru_cache(maxsize=16)
def _mesh(basis: Basis, highest_mode: int) -> Mesh:
    return Mesh(highest_mode, basis.even, functools.partial(_varying_terms, basis))


@functools.lru_cache(maxsize=16)
def _priors(basis: Basis, spare: int, positive: bool) -> tuple[Priors, Integers]:
    """Return the priors, and each row's number of varying terms, or 0 if they never end."""
    orders = np.arange(1, basis.size)
    lengths, decays = (each.ravel() for each in np.meshgrid(orders[: max(spare - 2, 0)], _DECAYS))
    ending = (orders <= lengths[:, None]) * orders ** (-2 * decays[:, None])
    fading = _FADINGS[:, None] ** (basis.stride * (orders - 1))
    weights = np.r_[1 / lengths / np.sum(1 / lengths), np.full(len(fading), 1 / len(fading))]
    priors = Priors(
        np.vstack([ending, fading]),
        np.log(weights / weights.sum()),
        amplitudes(positive)[2:],
    )
    return priors, np.pad(lengths, (0, len(fading)))


def _varying_terms(basis: Basis, x: Array) -> Array:
    return basis(x)[:, 1:]

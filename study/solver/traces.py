"""The trace residual r_n(a) = trace P_n(t A(a)) − Σ_k P_n(t/λ_k), and its Jacobian.

With A = V diag(κ) Vᵀ the trace is Σ_j P_n(t κ_j), and its derivative t Σ_j P_n′(t κ_j) ∂κ_j/∂a_m.
That is the spectral engine. The data's sum needs eigenvalues past the last one given:

- the asymptotic tail guesses them as those of a constant profile, up to k = K₁;
- the model tail takes the model's own, which cancel, so both sums run over the given modes alone;
- no tail leaves them out.

Two spectra have a t each, and their residuals are stacked.
"""

import numpy as np

from study.arrays import Array, Integers
from study.settings.boundaries import ends_of
from study.solver.folding import folded_systems
from study.solver.labelled import LabelledModel
from study.solver.operator import Operator
from study.solver.polynomials import Polynomials
from study.solver.recurrence import matrix_traces


class TraceResidual:
    """The objective of the trace fit."""

    def __init__(self, model: LabelledModel, polynomials: Polynomials | None = None) -> None:
        settings = model.settings
        self._model = model
        self._polynomials = polynomials or model.polynomials
        self._scales: list[Array] = [
            settings.scale * data[:, 0] for data in model.by_spectrum(model.data)
        ]
        self._targets = [
            self._polynomials.sums(scale[:, None] / data)
            for scale, data in zip(self._scales, _with_tails(model), strict=True)
        ]
        every = (tuple(range(1, settings.matrix_size + 1)),) * len(model.modes)
        self._whole = Operator(model.operator.blocks, every)
        self._by_recurrence = settings.engine == "recurrence" and settings.method == "trace"
        self._summed = model.operator if model.model_tail else self._whole

    def __call__(self, coefficients: Array, cases: Integers) -> Array:
        """Return [J | r], up to an orthogonal change of its rows that leaves few of them."""
        if self._by_recurrence:
            return self.unfolded(coefficients, cases)
        points = self._points(coefficients, [scale[cases] for scale in self._scales])
        systems = [
            folded_systems(
                self._polynomials, *own, target if cases.size == len(target) else target[cases]
            )
            for own, target in zip(points, self._targets, strict=True)
        ]
        return systems[0] if len(systems) == 1 else np.concatenate(systems, axis=2)

    def unfolded(self, coefficients: Array, cases: Integers) -> Array:
        """Return [J | r] with a row for each polynomial."""
        scales = [scale[cases] for scale in self._scales]
        if self._by_recurrence:
            systems = self._recurrence(coefficients, scales)
        else:
            systems = [
                self._polynomials.linearize(*own) for own in self._points(coefficients, scales)
            ]
        for system, target in zip(systems, self._targets, strict=True):
            system[:, -1] -= target[cases]
        return np.concatenate(systems, axis=2)

    def residuals(self, coefficients: Array) -> Array:
        """Return every case's residual, shape (case, n)."""
        if self._by_recurrence:
            return self.unfolded(coefficients, np.arange(len(coefficients)))[:, -1].copy()
        spectra = zip(self._points(coefficients, self._scales), self._targets, strict=True)
        return np.hstack([self._polynomials.sums(x) - target for (x, _), target in spectra])

    def _points(self, coefficients: Array, scales: list[Array]) -> list[tuple[Array, Array]]:
        """Return each spectrum's x = tκ, shape (case, j), and ∂x/∂a, shape (case, m, j)."""
        values, gradients = self._summed.linearize(coefficients)
        first = len(self._summed.modes[0])
        spectra = (slice(first), slice(first, None))[: len(scales)]
        for t, own in zip(scales, spectra, strict=True):
            values[:, own] *= t[:, None]
            gradients[..., own] *= t[:, None, None]
        return [(values[:, own], gradients[..., own]) for own in spectra]

    def _recurrence(self, coefficients: Array, scales: list[Array]) -> list[Array]:
        systems: list[Array] = [
            np.array(
                [
                    sum(matrix_traces(b, a, t, self._polynomials) for b in self._whole.blocks_of(i))
                    for a, t in zip(coefficients, scale, strict=True)
                ]
            )
            for i, scale in enumerate(scales)
        ]
        if self._model.model_tail:
            size = self._model.settings.matrix_size
            values, gradients = self._whole.linearize(coefficients)
            for i, (t, modes) in enumerate(zip(scales, self._model.modes, strict=True)):
                rest = i * size + np.delete(np.arange(size), np.array(modes) - 1)
                systems[i] -= self._polynomials.linearize(
                    t[:, None] * values[:, rest], t[:, None, None] * gradients[..., rest]
                )
        return systems


def _with_tails(model: LabelledModel) -> list[Array]:
    settings, spectra = model.settings, model.by_spectrum(model.data)
    if model.model_tail or settings.tail == "none":
        return spectra
    extended = []
    for data, ends in zip(spectra, ends_of(settings.boundary), strict=True):
        modes = np.arange(data.shape[1] + 1, settings.tail_end + 1)
        extended.append(np.hstack([data, model.asymptotic_tail(ends, data, modes)]))
    return extended

"""The figures of the automatic estimate and of the band. `benchmarks.accuracy` runs these.

`densities.json` holds the corpus that the targets were set on, and `other_densities.json` thirty
more that were made up apart from it.
"""

import functools
import json
import warnings
import zlib
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import study
from study.equations.registry import equation_named

X = (np.arange(4000) + 0.5) / 4000
FLOOR = 1e-6
NOISES = (0, 0.001, 0.01, 0.05)
DRAWS = 10
FIXED_BASES = ("cosine", "legendre", "spline", "steps")
CORPUS, OTHERS = (
    json.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))
    for name in ("densities.json", "other_densities.json")
)


class Case(NamedTuple):
    """Relative `noise` for a string, and absolute for a potential. `missing` is a mode, or 0."""

    formula: str
    noise: float = 0
    draw: int = 0
    count: int = 10
    missing: int = 0
    ends: tuple[str, ...] = ("dirichlet",)
    equation: str = "string"

    def invert(self, basis: str = "auto") -> study.Fit:
        random = np.random.default_rng([zlib.crc32(self.formula.encode()), self.draw])
        relative, data, modes = self.equation == "string", {}, {}
        for ends in self.ends:
            exact = _spectrum(self.formula, self.count, ends, self.equation)
            errors = self.noise * random.standard_normal(self.count) * (exact if relative else 1)
            modes[ends] = np.setdiff1d(np.arange(1, self.count + 1), self.missing)
            data[ends] = np.sort(exact + errors)[modes[ends] - 1]
        model = "relative" if relative else "absolute"
        return study.invert(
            data,
            modes=modes,
            equation=self.equation,
            basis=basis,
            noise=self.noise,
            noise_model=model,
        )

    def truth(self, x: Any = X) -> Any:
        return equation_named(self.equation).profile(self.formula)(x)


class Score(NamedTuple):
    """The L² norms of the error and of the band's half-width, over the truth's; and the share of x
    at which the band holds the truth."""

    error: float
    half_width: float
    coverage: float


def score(case: Case, fit: study.Fit) -> Score:
    truth, (low, high) = case.truth(), fit.band(X)
    error, half_width = np.linalg.norm([fit.profile(X) - truth, (high - low) / 2], axis=1)
    size = np.linalg.norm(truth)
    return Score(error / size, half_width / size, np.mean((low <= truth) & (truth <= high)))


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.nanmean(np.log(np.maximum(values, FLOOR)))))


def summary(scores: Any) -> str:
    errors, half_widths, coverages = np.reshape(scores, (-1, 3)).T
    error = geometric_mean(errors)
    width = geometric_mean(half_widths) / error
    return f"error {error:.1e}, covers {coverages.mean():.1%}, half-width {width:.1f} × error"


def scored(cases: Iterable[Case], bases: tuple[str, ...] = ("auto",)) -> Any:
    """Return the scores (case, basis, field), from all processors."""
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(functools.partial(_scores, bases=bases), cases, chunksize=4)))


def drawn(formulas: Iterable[str], noise: float, draws: int = DRAWS, **rest: Any) -> list[Case]:
    return [
        Case(each, noise, draw, **rest)
        for each in formulas
        for draw in range(draws if noise else 1)
    ]


def corpus() -> None:
    _compare_bases("corpus", CORPUS)


def other_densities() -> None:
    _compare_bases("other densities", OTHERS)


def missing_modes() -> None:
    for noise in NOISES:
        by_mode = [
            scored(drawn(CORPUS.values(), noise, 2, missing=mode), ("auto", "cosine"))
            for mode in range(1, 10)
        ]
        least = np.mean(by_mode, axis=1)[:, :, 2].min(axis=0)
        print(f"noise {noise}, one mode missing: {summary(np.array(by_mode)[:, :, 0])}")
        print(f"  for the worst mode, auto covers {least[0]:.1%} and cosine {least[1]:.1%}")


def _compare_bases(title: str, formulas: dict[str, str]) -> None:
    for noise in NOISES:
        scores = scored(drawn(formulas.values(), noise), ("auto", *FIXED_BASES))
        print(f"{title}, noise {noise}")
        for basis, own in zip(("auto", *FIXED_BASES), scores.swapaxes(0, 1), strict=True):
            print(f"  {basis}: {summary(own)}")
        by_density = scores.reshape(len(formulas), -1, *scores.shape[1:])
        errors = np.exp(np.log(np.maximum(by_density[..., 0], FLOOR)).mean(axis=1))
        print(f"  each density's best fixed basis: {geometric_mean(errors[:, 1:].min(axis=1)):.1e}")
        worst = sorted(zip(errors[:, 0], formulas, strict=True), reverse=True)[:4]
        print("  auto's largest errors:", ", ".join(f"{name} {each:.1e}" for each, name in worst))
        worst = sorted(zip(by_density[:, :, 0, 2].mean(axis=1), formulas, strict=True))[:4]
        print("  its least coverage:", ", ".join(f"{name} {each:.0%}" for each, name in worst))


@functools.cache
def _spectrum(formula: str, count: int, ends: str, equation: str) -> Any:
    return study.eigenvalues(formula, count, ends, equation=equation)


def _scores(case: Case, bases: tuple[str, ...]) -> list[Score]:
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", study.StudyWarning)
        return [score(case, case.invert(basis)) for basis in bases]


MEASURES = (corpus, other_densities, missing_modes)

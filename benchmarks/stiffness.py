"""An estimated stiffness and an estimated noise, for docs/accuracy.md."""

import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

import study
from benchmarks.automatic import CORPUS, NOISES, Case, drawn, score, summary

_DENSITIES = ("1", *(CORPUS[name] for name in ("rho1", "rho2", "rho3", "bump", "witch")))


def stiffness() -> None:
    for guessed in (False, True):
        cases = itertools.product(_DENSITIES, (1e-4, 2e-4, 4e-4), range(5), [guessed])
        with ProcessPoolExecutor() as pool:
            misses, in_stds, errors, _, coverages = np.transpose(list(pool.map(_stiff, cases)))
        print(
            f"stiffness, noise {'auto' if guessed else 'stated'}: B is off by {_spread(misses)}, "
            f"within 2 std in {np.mean(in_stds < 2):.0%}; the density by {_spread(errors)}; "
            f"the band covers {coverages.mean():.1%}"
        )


def estimated_noise() -> None:
    for noise in (1e-4, *NOISES[1:3]):
        with ProcessPoolExecutor() as pool:
            rows = np.array(list(pool.map(_unstated, drawn(CORPUS.values(), noise, 3))))
        low, middle, high = np.quantile(rows[:, 0] / noise, (0.1, 0.5, 0.9))
        print(f"noise {noise} estimated at {middle:.2g} times it ({low:.2g} to {high:.2g})")
        print(f"  {summary(rows[:, 1:])}")


def _spread(shares: np.ndarray) -> str:
    return f"{np.median(shares):.2%} (at most {shares.max():.2%})"


def _stiff(case: tuple[str, float, int, bool]) -> tuple[float, ...]:
    formula, truth, draw, guessed = case
    random = np.random.default_rng([_DENSITIES.index(formula), round(1e4 * truth), draw])
    data = study.eigenvalues(formula, 15, stiffness=truth) * (1 + 2e-4 * random.standard_normal(15))
    noise = "auto" if guessed else 2e-4
    with threadpool_limits(1):
        fit = study.invert(
            data, basis="auto", stiffness="auto", noise=noise, noise_model="relative"
        )
    miss = abs(fit.stiffness - truth)
    return miss / truth, miss / fit.stiffness_std, *score(Case(formula), fit)


def _unstated(case: Case) -> tuple[float, ...]:
    with threadpool_limits(1):
        stated = case.invert("cosine")
        fit = study.invert(stated.eigenvalues, modes=stated.modes[0], basis="auto", noise="auto")
    return fit.settings.noise, *score(case, fit)


MEASURES = (stiffness, estimated_noise)

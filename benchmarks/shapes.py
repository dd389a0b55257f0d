"""The automatic estimate on joints, beads, other ends and potentials, for docs/accuracy.md."""

import itertools

import numpy as np

from benchmarks.automatic import CORPUS, NOISES, Case, X, drawn, scored, summary
from benchmarks.potentials import PAINE_1, PAINE_2, WELL

TWO_SPECTRA = ("dirichlet", "dirichlet-neumann")
LOPSIDED = (
    "1 + x",
    "(1 + x)**-2",
    "4/(1 + x)**4",
    "exp(3*x)",
    "1 + 0.5*exp(-40*(x - 0.3)**2)",
    "2 + tanh(15*(x - 0.65))",
    "1 + abs(x - 0.3)",
    "where(x < 0.6, 1, 5)",
    "where(abs(x - 0.7) < 0.1, 3, 1)",
    "1 + x**2 + where(x < 0.4, 0.8, 0)",
)
POTENTIALS = (
    "3*cos(2*pi*x)",
    WELL,
    "400*(x - 0.5)**2",
    "60*abs(x - 0.5)",
    "where(abs(x - 0.5) < 0.2, -80, 0)",
    "where(abs(x - 0.5) < 0.05, 200, 0)",
    "-100*exp(-200*(abs(x - 0.5) - 0.2)**2)",
    "600*cos(2*pi*x) + 400*cos(6*pi*x)",
)
# Fine enough to weigh a bead.
_FINE = (np.arange(100_000) + 0.5) / 100_000


def joints() -> None:
    random, errors = np.random.default_rng(0), []
    for _ in range(100):
        place, contrast = random.uniform(0.05, 0.95), 10 ** random.uniform(0.04, 1)
        case = Case(f"where(x < {place}, {contrast}, 1)", count=8)
        truth, found = case.truth(), case.invert().profile(X)
        nearer = min(np.linalg.norm(each - truth) for each in (found, found[::-1]))
        errors.append(nearer / np.linalg.norm(truth))
    print(f"joints: {np.sum(np.less(errors, 1e-6))} of 100 to 1e-6; the worst {max(errors):.1e}")


def beads() -> None:
    places = np.linspace(0.07, 0.93, 20)
    for mass in (0.03, 0.1, 0.3, 1):
        misses = np.array([_bead_misses(place, mass) for place in places])
        found = (misses < (0.01, 0.02)).all(axis=1).sum()
        place, total = np.median(misses, axis=0)
        print(f"bead of mass {mass}: {found} of 20; median misses {place:.1e} and {total:.2%}")


def other_ends() -> None:
    for noise, (title, formulas, count, ends) in itertools.product(
        NOISES[:3],
        (
            ("corpus, free ends", CORPUS.values(), 10, ("neumann",)),
            ("no symmetry, 8 + 8", LOPSIDED, 8, TWO_SPECTRA),
        ),
    ):
        scores = scored(drawn(formulas, noise, 5, count=count, ends=ends))
        print(f"{title}, noise {noise}: {summary(scores)}")


def counts() -> None:
    for count, noise in itertools.product((3, 30, 100), NOISES[:2]):
        scores = scored(drawn(CORPUS.values(), noise, 3, count=count))
        print(f"corpus, K = {count}, noise {noise}: {summary(scores)}")


def automatic_potentials() -> None:
    for noise in (0, 0.1, 1):
        scores = scored(drawn(POTENTIALS, noise, equation="potential"))
        print(f"potentials, noise {noise}: {summary(scores)}")
    for potential in (PAINE_1, PAINE_2):
        case = Case(potential, count=8, ends=TWO_SPECTRA, equation="potential")
        print(f"{potential}, 8 + 8: {summary(scored([case]))}")


def _bead_misses(place: float, mass: float) -> tuple[float, float]:
    """Return how far the heaviest point is from the bead or its image, and the mass's error."""
    case = Case(f"1 + where(abs(x - {place}) < 0.001, {mass / 0.002}, 0)", 0.001, count=8)
    found = case.invert().profile(_FINE)
    peak = np.median(_FINE[found >= found.max() * (1 - 1e-9)])
    return abs(abs(peak - 0.5) - abs(place - 0.5)), abs(found.mean() / (1 + mass) - 1)


MEASURES = (joints, beads, other_ends, counts, automatic_potentials)

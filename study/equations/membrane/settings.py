"""The membrane's own settings, and the common ones that it has no use for."""

from dataclasses import dataclass

from study import limits
from study.settings.boundaries import DIRICHLET
from study.settings.declarations import Settings, declare, declared, redeclare, restrict
from study.settings.unlabelled import UnlabelledSettings
from study.settings.validators import Integer, Number

_ONE_BASIS = "for a membrane, whose one basis is products of cosines"


@dataclass(frozen=True)
class MembraneSettings(UnlabelledSettings):
    """The settings of a membrane's inversion."""

    n_eigenvalues: int = redeclare("n_eigenvalues", chosen="20 in a sweep")
    n_coefficients: int = redeclare("n_coefficients", chosen="the largest square up to 0.45K")
    matrix_size: int = redeclare(
        "matrix_size",
        validator=Integer(1, limits.MEMBRANE_MATRIX),
        chosen="chosen from K, M and the aspect",
    )
    degree: int = redeclare("degree", chosen="8K, at least 32")
    polynomials: str = redeclare("polynomials", default="centred")
    basis: str = restrict("basis", declared(Settings)["basis"].default, refusal=_ONE_BASIS)
    breaks: tuple[float, ...] = restrict("breaks", (), refusal=_ONE_BASIS)
    boundary: str = restrict(
        "boundary", DIRICHLET, refusal="for a membrane, which is fixed along its whole edge"
    )
    start: str = restrict(
        "start",
        "multistep",
        refusal="for a membrane, whose traces need no guess; method eigenvalue matches by rank",
    )
    aspect: float = declare(
        Number(limits.ASPECT, low=1 / limits.ASPECT),
        "A membrane's side along y, as a share of its side along x",
        default=1.0,
        after="boundary",
        explanation="The membrane covers [0, 1] × [0, aspect]. On the square, a density and its "
        "transpose have the same eigenvalues.",
    )


SETTINGS_TYPE = MembraneSettings

"""The settings of the equations whose eigenvalues carry no labels."""

from dataclasses import dataclass

from study.settings.declarations import Settings, declare, restrict
from study.settings.validators import Integer, Stage

_OWN_TAIL = "for this equation, whose traces always take their tail from the model"


@dataclass(frozen=True)
class UnlabelledSettings(Settings):
    """What the search for such eigenvalues' fit takes, and what it has no use for."""

    tail: str = restrict("tail", "model", refusal=_OWN_TAIL)
    tail_end: int = restrict("tail_end", refusal=_OWN_TAIL)
    engine: str = restrict(
        "engine", "spectral", refusal="for this equation, whose traces come from its eigenvalues"
    )
    stages: tuple[Stage, ...] = restrict(
        "stages", (), refusal="for this equation, whose start raises only the degree"
    )
    forward_solver: str = restrict(
        "forward_solver", "accurate", refusal="for this equation, which has one forward solver"
    )
    restarts: int = declare(
        Integer(0, 1000),
        "Further attempts from random profiles, while the data are unexplained",
        default=20,
        after="stages",
        explanation="Each attempt may take `max_iterations` steps. The profiles are the same in "
        "every run, so a result can be repeated.",
    )

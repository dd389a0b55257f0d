"""The equations by what they have, so that a new one joins the tests that apply to it."""

from study.equations.registry import EQUATION_NAMES, equation_named, settings_of
from study.solver.labelled import LabelledModel

BOUNDARIES = settings_of("string")["boundary"].validator.choices
ON_AN_INTERVAL = [name for name in EQUATION_NAMES if not equation_named(name).unknown.height]
LABELLED = [n for n in EQUATION_NAMES if issubclass(equation_named(n).model_type, LabelledModel)]
WITH_BOUNDARIES = [
    (name, boundary)
    for name in EQUATION_NAMES
    for boundary in settings_of(name)["boundary"].allowed or BOUNDARIES
]

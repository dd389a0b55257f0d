"""What a spec's grid may speak of: its equation's settings, and what the spec itself defines."""

from dataclasses import dataclass

from study.equations.equation import Equation
from study.settings.validators import Choice, Validator

METHOD = "method"


@dataclass(frozen=True)
class Vocabulary:
    """`parameters` and `methods` are the names that the spec's tables of those give."""

    equation: Equation
    parameters: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()

    def validator(self, setting: str) -> Validator:
        """Return what checks a setting's values."""
        if setting == METHOD:
            return Choice((*built_in_methods(self.equation), *self.methods))
        return self.equation.settings[setting].validator


def built_in_methods(equation: Equation) -> tuple[str, ...]:
    """Return the values of `method` that are no user's function, the default first."""
    choices: tuple[str, ...] = vars(equation.settings[METHOD].validator)["choices"]
    return choices

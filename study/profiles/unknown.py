"""What an equation's unknown function is called, and which values it may take."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Unknown:
    """The function that an equation asks for, such as a density or a potential.

    Attributes
    ----------
    name, plural
        The words in messages. They also name a spec's axis and its table of definitions.
    symbol
        The letter on a plot's axis.
    positive
        Whether a negative value is impossible.
    headings
        A regular expression for the heading of its column in a table.
    example
        A value of the spec's axis, for messages that show one.
    built_in
        The profiles that have a name, each in a form that `Equation.profile` takes.
    has_level
        Whether a random one varies by a share of its mean. A positive one always does.
    height
        For a function of x and y, the setting at which y ends. It is "" for one of x alone.
    """

    name: str
    plural: str
    symbol: str
    positive: bool
    headings: str
    example: str
    built_in: Mapping[str, Any] = field(default_factory=dict, compare=False)
    has_level: bool = False
    height: str = ""

    @property
    def variables(self) -> tuple[str, ...]:
        """What it is a function of."""
        return ("x", "y") if self.height else ("x",)

    @property
    def formula_names(self) -> tuple[str, ...]:
        """The names that a formula for it may use, besides a spec's parameters."""
        return (*self.variables, self.height) if self.height else self.variables

    @property
    def varies_by_shares(self) -> bool:
        """Whether a random one's contrast is a share of its mean."""
        return self.positive or self.has_level

    @property
    def label(self) -> str:
        """The label of a plot's axis."""
        return f"{self.name} {self.symbol}({', '.join(self.variables)})"

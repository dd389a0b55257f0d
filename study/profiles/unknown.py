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
        The profiles that have a name, each in a form that `as_profile` takes.
    """

    name: str
    plural: str
    symbol: str
    positive: bool
    headings: str
    example: str
    built_in: Mapping[str, Any] = field(default_factory=dict, compare=False)

    @property
    def label(self) -> str:
        """The label of a plot's axis."""
        return f"{self.name} {self.symbol}(x)"

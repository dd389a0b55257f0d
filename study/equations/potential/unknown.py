"""The potential's words."""

from study.profiles.unknown import Unknown

POTENTIAL = Unknown(
    name="potential",
    plural="potentials",
    symbol="q",
    positive=False,
    headings=r"poten[tzc]i|(?<![a-z])[qv](?![a-z])",
    example="3*cos(2*pi*x)",
)

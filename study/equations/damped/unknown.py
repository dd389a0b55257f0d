"""The damping's words."""

from study.profiles.unknown import Unknown

DAMPING = Unknown(
    name="damping",
    plural="dampings",
    symbol="a",
    positive=False,
    headings=r"damp|dämpf|(?<![a-z])a(?![a-z])",
    example="1 + 0.5*cos(2*pi*x)",
    has_level=True,
)

"""The membrane's density: its words, and the densities that have a name."""

from study.profiles.unknown import Unknown

DENSITY = Unknown(
    name="density",
    plural="densities",
    symbol="ρ",
    positive=True,
    headings=r"rho|ρ|densit|dichte",
    example="1 + 0.3*cos(2*pi*x)*cos(2*pi*y/aspect)",
    built_in={"uniform": 1.0},
    height="aspect",
)

"""The string's density: its words, and the densities that have a name."""

from study.profiles.unknown import Unknown

DENSITY = Unknown(
    name="density",
    plural="densities",
    symbol="ρ",
    positive=True,
    headings=r"rho|ρ|densit|dichte",
    example="rho3",
    built_in={
        "uniform": {"cosine": [1.0]},
        "rho1": {"cosine": [1.0, 0.3, 0.2, 0.15, -0.1, -0.05, 0.02]},
        "rho2": "1 + (x - 0.5)**2",
        "rho3": "1 - 0.3*exp(-20*(x - 0.5)**2)",
        "rho4": {"breaks": [0.3, 0.7], "values": [1.0, 1.1, 1.0]},
    },
)

"""The boundary conditions' names."""

DIRICHLET = "dirichlet"
DIRICHLET_NEUMANN = "dirichlet-neumann"
NEUMANN = "neumann"
ENDS = (DIRICHLET, DIRICHLET_NEUMANN, NEUMANN)
TWO_SPECTRA = "two-spectra"


def ends_of(boundary: str) -> tuple[str, ...]:
    """Return the boundary condition of each spectrum that an inversion reads."""
    return (DIRICHLET, DIRICHLET_NEUMANN) if boundary == TWO_SPECTRA else (boundary,)

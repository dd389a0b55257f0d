"""The tables of a damped string: complex eigenvalues, or frequencies with their damping."""

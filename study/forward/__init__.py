"""Densities, formulas, boundary conditions and eigenvalue solvers."""

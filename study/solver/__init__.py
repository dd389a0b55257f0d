"""Gauss-Newton on traces or eigenvalues, for any equation's model."""

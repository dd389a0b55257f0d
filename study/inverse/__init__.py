"""Bases, operator matrices, traces and the Gauss-Newton inversion."""

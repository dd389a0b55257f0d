"""Grids of inversions: the spec, its blocks, the store and the runner."""

"""What comes of a batch of inversions."""

from typing import NamedTuple

from study.arrays import Array, Integers, Mask, Numbers


class Solutions(NamedTuple):
    """One row for each case. `residuals` has no columns unless it was asked for."""

    coefficients: Array
    verdict: Integers
    iterations: Integers
    trace_residual: Array
    condition_number: Array
    eigenvalue_mismatch: Numbers
    min_profile: Array
    regularization_weight: Array
    residuals: Array

    def replace(self, cases: Integers, again: "Solutions", better: Mask) -> None:
        """Take the `better` rows of `again`, which redid these `cases`."""
        for old, new in zip(self, again, strict=True):
            old[cases[better]] = new[better]

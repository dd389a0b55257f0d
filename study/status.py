"""How a case ended."""

from enum import StrEnum


class Status(StrEnum):
    """How an inversion ended. Each member is a string, and equals its name in lower case.

    A `Fit` is converged, stalled or nonpositive. The other three occur only in a sweep.

    Attributes
    ----------
    PENDING
        Not computed yet.
    CONVERGED
        The fit reached a minimum and passed every check: its profile explains the data. That does
        not prove it to be the true one.
    STALLED
        The fit failed a check. The message says which, and what to try.
    NONPOSITIVE
        The density found is not positive everywhere. A potential never ends so.
    INVALID
        Not attempted: the settings contradict each other, or noise made the data impossible.
    FAILED
        The computation raised an error or killed its worker.

    Examples
    --------
    >>> import study
    >>> spectrum = study.eigenvalues("rho1", 7)
    >>> study.invert(spectrum).status is study.Status.CONVERGED
    True
    >>> study.invert(spectrum, max_iterations=1).status == "stalled"
    True
    """

    PENDING = "pending"
    CONVERGED = "converged"
    STALLED = "stalled"
    NONPOSITIVE = "nonpositive"
    INVALID = "invalid"
    FAILED = "failed"

    @property
    def code(self) -> int:
        """The number that stands for this status in a store.

        Returns
        -------
        int
            From 0 for pending to 5 for failed.

        Examples
        --------
        >>> import study
        >>> study.Status.CONVERGED.code
        1
        """
        return STATUSES.index(self)


STATUSES = tuple(Status)

"""How a case ended."""

from enum import StrEnum


class Status(StrEnum):
    """The outcome of an inversion. A store holds each as its `code`."""

    PENDING = "pending"
    CONVERGED = "converged"
    STALLED = "stalled"
    NONPOSITIVE = "nonpositive"
    INVALID = "invalid"
    FAILED = "failed"

    @property
    def code(self) -> int:
        return STATUSES.index(self)


STATUSES = tuple(Status)

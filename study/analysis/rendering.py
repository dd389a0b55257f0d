"""Turn pictures into the contents of files, on several cores where processes can be forked."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from study.analysis.figures import Picture
from study.errors import RunError
from study.sweep.child import Child, in_child_process
from study.sweep.forks import renew_threads_in_forks
from study.sweep.progress import tracked

# A picture's files by their kinds, such as "png".
Files = dict[str, bytes]
_FEWEST_PER_PROCESS = 2


@contextmanager
def rendering(
    pictures: Sequence[Picture], kinds: Sequence[str], most_forks: int = 0
) -> Iterator[Callable[[], list[Files]]]:
    """Let forks start on their shares, and yield a function that draws the rest and returns all.

    A fork has none of this process's threads, so its pictures' data must be in memory.
    """
    count = max(min(most_forks + 1, len(pictures) // _FEWEST_PER_PROCESS), 1)
    forks: dict[range, Child] = {}

    def finish() -> list[Files]:
        theirs = {i for share in forks for i in share}
        ours = [i for i in range(len(pictures)) if i not in theirs]
        found = {i: pictures[i].files(kinds) for i in tracked(ours, "Drawing the figures")}
        for share, child in forks.items():
            with suppress(RunError):  # drawn here, it shows its own error, if it has one
                found.update(zip(share, child.next_value(math.inf), strict=True))
        return [found.get(i) or each.files(kinds) for i, each in enumerate(pictures)]

    if count > 1:
        renew_threads_in_forks()  # many draws' truths are evaluated by Dask
    with ExitStack() as stack:
        with suppress(OSError):  # no more processes are to be had
            for first in range(count - 1):
                share = range(first, len(pictures), count)
                forks[share] = stack.enter_context(
                    in_child_process(_all_files, pictures[first::count], kinds, start_method="fork")
                )
        yield finish


def _all_files(pictures: Sequence[Picture], kinds: Sequence[str]) -> Iterator[list[Files]]:
    """Yield once, since a fork would wait until each value is asked for."""
    yield [picture.files(kinds) for picture in pictures]

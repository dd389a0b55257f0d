"""A cache for operator matrices that is bounded in bytes, since their sizes vary so widely."""

import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import cachetools

Blocks = TypeVar("Blocks", bound=Sequence[Any])
_BYTES = 64_000_000


def sized_cache(build: Callable[..., Blocks]) -> Callable[..., Blocks]:
    def size(blocks: Blocks) -> int:
        # The newest entry always fits, however large: its batch needs it again at once.
        return min(
            _BYTES,
            2000 + sum(each.nbytes for each in blocks),
        )

    return cachetools.cached(cachetools.LRUCache(_BYTES, size), lock=threading.Lock())(build)

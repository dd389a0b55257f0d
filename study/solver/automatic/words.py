"""How pieces and beads are put into words, and how a point mass is drawn."""

from collections.abc import Sequence

import numpy as np

from study.arrays import Array, Mask

MIRROR_IMAGE = ", or the mirror image"
WIDEST_BEAD = 0.01
# A point mass is drawn as a piece this wide, which any table of 201 points shows whole.
BEAD_WIDTH = 0.005


def spread(places: Array, masses: Array, x: Array) -> Array:
    """Return the profiles (row, point) that stand for point masses (row, bead)."""
    starts = np.clip(places - BEAD_WIDTH / 2, 0, 1 - BEAD_WIDTH)[..., None]
    return (masses[..., None] / BEAD_WIDTH * ((starts <= x) & (x < starts + BEAD_WIDTH))).sum(
        axis=1
    )


def describe_layers(widths: Array, contents: Array, narrow: Mask) -> str:
    """Return words such as "3 pieces, with jumps at 0.30 and 0.70". A bead is `narrow`."""
    ends, values = np.cumsum(widths), contents / np.maximum(widths, 1e-300)
    around = np.maximum(np.r_[0, values[:-1]], np.r_[values[1:], 0])
    beads = narrow & (values > around)
    rest = np.flatnonzero(~beads)
    jumps = ends[rest[:-1]][~np.isclose(values[rest[:-1]], values[rest[1:]], rtol=1e-6, atol=0)]
    features = [places_of("jump", jumps), places_of("bead", (ends - widths / 2)[beads])]
    whole = f"{jumps.size + 1} pieces" if jumps.size else "uniform"
    return f"{whole}, with {', and '.join(filter(None, features))}" if any(features) else whole


def places_of(noun: str, places: Sequence[float] | Array) -> str:
    """Return words such as "a jump at 0.30", or none for no place."""
    if not len(places):
        return ""
    digits = 2 if len({f"{x:.2f}" for x in (0, *places, 1)}) == len(places) + 2 else 3
    *others, last = (f"{x:.{digits}f}" for x in places)
    return f"{noun}s at {', '.join(others)} and {last}" if others else f"a {noun} at {last}"


def terms_of(count: int, basis: str) -> str:
    return f"{count} term{'s' * (count != 1)} of the {basis} basis"

"""Standard normal draws that depend on the seed, replicate, spectrum and mode number alone."""

import numpy as np
import scipy  # which loads its parts on first use

from study.arrays import Array
from study.profiles.random_bits import uniform_from
from study.settings.boundaries import ENDS


def draws(seed: int, ends: str, mode: int, replicates: range, part: int = 0) -> Array:
    """Return one draw per replicate. Philox is counter-based, so any stretch costs the same.

    A mode that has two eigenvalues takes a second draw as `part` 1.
    """
    key = np.array([seed, part << 40 | ENDS.index(ends) << 32 | mode], dtype=np.uint64)
    counter, skipped = divmod(replicates.start, 4)
    bits = np.random.Philox(key=key, counter=counter).random_raw(skipped + len(replicates))
    return scipy.special.ndtri(uniform_from(bits[skipped:]))

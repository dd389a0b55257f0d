"""Names for the array types in signatures."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
# Eigenvalues, which are complex for some equations.
Numbers = NDArray[Any]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

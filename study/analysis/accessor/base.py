"""What all parts of the accessor share."""

import xarray as xr

from study.analysis.damage import with_own_attributes
from study.sweep.store.upgrade import upgraded


class AccessorPart:
    """Holds the dataset that the methods look at."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._given = dataset

    @property
    def _dataset(self) -> xr.Dataset:
        # xarray keeps the accessor, so a copy made once would miss variables assigned later.
        return upgraded(with_own_attributes(self._given))

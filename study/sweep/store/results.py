"""What every reader needs of a sweep's results, be they in its store or in a copy."""

import json
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from study.arrays import Integers, Mask
from study.equations.equation import Equation
from study.profiles.bases import is_automatic
from study.sweep.spec.names import coordinate_names
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.sources import MEASURED
from study.sweep.store.blocks import Blocks
from study.sweep.store.chunks import DamagedChunkError
from study.sweep.store.location import StoreLocation
from study.sweep.store.upgrade import recorded_settings
from study.sweep.variables import STATUS, Results, Variable, blank_results, variables_of

if TYPE_CHECKING:
    import xarray as xr

# The key in the identity of several joined stores that has the identity of each.
JOINED = "stores"


class StoredResults(ABC):
    """A sweep's results, as this release sees them: with the settings and variables they lack.

    Attributes
    ----------
    identity
        The spec that the store was made for, as `Spec.identity` gives it. It is empty if lost.
    definitions
        Each profile's definition, by name.
    variables
        All that `read` can give: this release's variables, and any that a later one added.
    written
        The names of those that there are arrays for, in the order of writing.
    metadata_faults
        Damage to the metadata that does not keep the results from being read.
    """

    location: StoreLocation
    attributes: dict[str, Any]
    equation: Equation
    name: str
    identity: dict[str, Any]
    definitions: dict[str, Any]
    dims: tuple[str, ...]
    blocks: Blocks
    variables: dict[str, Variable]
    written: list[str]
    inner_sizes: dict[str, int]
    metadata_faults: list[str]

    @abstractmethod
    def dataset(self, with_dask: bool = True) -> "xr.Dataset":
        """Open the results lazily, as `xarray.open_zarr` does. A small part needs no Dask."""

    @abstractmethod
    def coordinate(self, name: str) -> NDArray[Any]:
        """Return a coordinate's values, shaped to broadcast against the cases."""

    @abstractmethod
    def read(self, name: str, block: int) -> NDArray[Any]:
        """Return a variable's cases in a block, flat, or raise a `DamagedChunkError`."""

    @abstractmethod
    def check_block(self, block: int) -> None:
        """Raise a `DamagedChunkError` unless all of a block's results can be read."""

    @abstractmethod
    def check_coordinates(self) -> None:
        """Raise a `DamagedChunkError` unless every coordinate can be read."""

    @abstractmethod
    def find_replicates(self, wanted: range) -> tuple[Integers, Integers]:
        """Return those of the replicates that are here, and their positions."""

    def started_blocks(self, variables: Sequence[str] = (STATUS,)) -> Sequence[int]:
        """Return in order the blocks that have a chunk of these variables. The rest are pending."""
        return range(self.blocks.total)

    def automatic_cases(self, block: int, setting: str) -> Mask:
        """Return which of a block's cases leave a setting to the automatic estimate."""
        automatic = np.broadcast_to(is_automatic(self.coordinate(setting)), self.blocks.shape)
        return automatic[self.blocks.region(block)].ravel()

    def checked_status(self, block: int) -> NDArray[Any]:
        """Return a block's statuses, after whatever check of its other chunks is cheap."""
        return self.read(STATUS, block)

    @property
    def metadata_warning(self) -> str:
        """The first of the `metadata_faults`, with its remedy."""
        return f"{self.metadata_faults[0]} No result is lost; study status --verify mends it."

    @property
    def releases(self) -> list[str]:
        """The releases that have written to the store, the first one first."""
        return list(json.loads(self.attributes.get("releases", "[]")))

    @property
    def later_settings(self) -> list[str]:
        """The store's settings that this release does not know."""
        known = {*coordinate_names(self.equation), *self.identity.get(PARAMETERS, ())}
        return [name for name in recorded_settings(self.attributes) if name not in known]

    @property
    def later_variables(self) -> list[str]:
        """The store's variables that this release does not know."""
        known = variables_of(self.equation)
        return [name for name in self.written if name not in known]

    def blank_results(self, cases: int) -> Results:
        """Return so many pending cases, with every variable that `read` can give."""
        return blank_results(cases, self.variables, self.inner_sizes)

    def read_block(self, block: int) -> Results | None:
        """Return a block's results, or None if it has none that can be trusted."""
        try:
            if not self.read(STATUS, block).any():
                return None
            return {name: self.read(name, block) for name in self.variables}
        except DamagedChunkError:
            return None


def labels_in(identity: Mapping[str, Any]) -> dict[str, list[str]]:
    """Return the values that a store's spec gave each name."""
    labels = {name: [label] for name, label in identity["fixed"].items()}
    for columns in identity["axes"].values():
        labels |= columns
    return labels


def has_truth(definitions: dict[str, Any], name: str) -> bool:
    """Say whether a profile is known. A measured spectrum's is not."""
    definition = definitions.get(name)
    return definition is not None and not (isinstance(definition, dict) and MEASURED in definition)

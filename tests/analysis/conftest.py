import matplotlib.pyplot as plt
import pytest

from study.sweep.store import layout
from tests.analysis.datasets import AWKWARD_NAMES


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def awkward_store(sweep, tmp_path_factory):
    """A half-finished store with awkward names and invalid cases."""
    path = tmp_path_factory.mktemp("awkward") / "store.zarr"
    spec = {
        "name": "<img src=x>",
        "replicates": 2,
        "densities": dict(zip(AWKWARD_NAMES, ["rho2", "rho3"], strict=True)),
        "grid": {"matrix_size": [3, 40], "noise": 0.01},
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_SHORTEST_BLOCK", 0)
        patch.setattr(layout, "_FEW_BLOCKS", 100)
        sweep(spec, path)
    (path / "status/c/1/1/1").unlink()
    return path

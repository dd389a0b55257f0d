import warnings

import pytest

from study.sweep.store import layout
from tests.stores import MIXED_SPEC, copy_of


@pytest.fixture(scope="session")
def mixed(sweep, tmp_path_factory):
    """A finished store of MIXED_SPEC in four blocks. Tests only read it."""
    path = tmp_path_factory.mktemp("mixed") / "store.zarr"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "split", lambda shape, *_: layout.Blocks(shape, (1, 1, 2, 3)))
        results = sweep(MIXED_SPEC, path)
    assert results.status.values[..., 0, 0].tolist() == [[1, 4], [1, 4]]
    return path


@pytest.fixture
def own(mixed, tmp_path):
    """A copy of the mixed store, file by file, to harm."""
    return copy_of(mixed, tmp_path)


@pytest.fixture(autouse=True)
def _no_word_on_consolidation():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        yield

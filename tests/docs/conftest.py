from contextlib import nullcontext

import pytest

from study.sweep.cluster.resources import Resources


@pytest.fixture
def example_folder(client, tmp_path, monkeypatch):
    """An empty current folder. Sweeps go to the shared worker, since new ones start slowly."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Resources, "connect", lambda resources, blocks: nullcontext(client))
    return tmp_path

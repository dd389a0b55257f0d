import pytest

import study
from tests.analysis.datasets import made, mark


@pytest.fixture
def results():
    results = made({"noise": [0.1, 0.2]}, 4)
    mark(results, "pending", noise=0.1, replicate=0)
    mark(results, "failed", "boom", noise=0.2, replicate=3)
    mark(results, "stalled", "stuck", replicate=[1, 2])
    return results.chunk(noise=1, replicate=2)


def test_failures_are_located_across_chunks(results):
    assert results.study.failures().to_dict("records") == [
        {"noise": 0.2, "replicate": 3, "status": "failed", "message": "boom"}
    ]
    assert results.isel(noise=1, replicate=3).study.failures().message.tolist() == ["boom"]


def test_a_long_list_is_cut_with_a_warning(results):
    assert len(results.study.failures(["stalled", "failed"], most=5)) == 5
    with pytest.warns(study.StudyWarning, match="first 4 cases"):
        assert len(results.study.failures(["stalled", "failed"], most=4)) == 4


def test_a_list_cut_within_one_chunk_warns_too(results):
    with pytest.warns(study.StudyWarning, match="first 3 cases"):
        assert len(results.load().study.failures("stalled", most=3)) == 3


def test_a_mistyped_status_is_refused(results):
    with pytest.raises(study.InputError, match="Did you mean stalled"):
        results.study.failures("staled")


def test_reasons_are_counted_across_chunks(results):
    assert results.study.reasons().values.tolist() == [
        ["stalled", "stuck", 4],
        ["failed", "boom", 1],
    ]

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from study.sweep.compute.noise import draws
from study.sweep.store.blocks import split


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(1, 400), st.data())
def test_each_case_is_in_one_block_and_each_block_is_one_chunk(shape, cases, data):
    blocks = split(shape, cases, data.draw(st.permutations(range(len(shape)))))
    visits, owners = np.zeros(shape, int), {}
    chunk_of_case = np.moveaxis(np.indices(shape), 0, -1) // blocks.chunks
    for block in range(blocks.total):
        region = blocks.region(block)
        visits[region] += 1
        assert visits[region].size == blocks.cases(block) <= cases
        for chunk in np.unique(chunk_of_case[region].reshape(-1, len(shape)), axis=0):
            assert owners.setdefault(tuple(chunk), block) == block
            assert tuple(chunk) == blocks.position(block)
    assert (visits == 1).all()


@given(st.integers(0, 50), st.integers(1, 20))
def test_a_draw_does_not_depend_on_its_block(first, count):
    whole = draws(7, "dirichlet", 3, range(70))
    assert (
        draws(7, "dirichlet", 3, range(first, first + count)).tolist()
        == whole[first:][:count].tolist()
    )


def test_draws_are_independent_standard_normals():
    keys = [
        (0, "dirichlet", 1),
        (0, "dirichlet", 2),
        (0, "dirichlet-neumann", 1),
        (1, "dirichlet", 1),
    ]
    samples = np.array([draws(*key, range(20_000)) for key in keys])
    assert stats.kstest(samples.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(samples) - np.eye(4)).max() < 0.03

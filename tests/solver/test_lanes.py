"""A kernel's arithmetic in vector lanes, against NumPy's."""

import numpy as np
from numpy.testing import assert_allclose

from study.solver.automatic.lanes import (
    LANES,
    anywhere,
    copysign,
    exp,
    load,
    log,
    rint,
    sqrt,
    store,
    where,
)
from study.solver.bare import bare


def every_operation(table, results):
    for column in range(0, table.shape[1], LANES):
        a, b, total = load(table, 0, column), load(table, 1, column), 1.0
        total = total + a * b - a / 3.0
        store(results, 0, column, total)
        store(results, 1, column, copysign(sqrt(abs(a)), -b))
        store(results, 2, column, exp(rint(a)) + log(abs(b)))
        store(results, 3, column, where((a < b) & (a > 0.0) | (b > 2.0), a, 7.0))
        store(results, 4, column, 1.0 if anywhere(a > 9.0) else 0.0)


def test_compiled_lanes_mean_what_arrays_do():
    table = np.random.default_rng(0).uniform(-3, 3, (2, 3 * LANES))
    table[0, [1, -1]] = np.nan, 10
    found, expected = np.zeros((2, 5, table.shape[1]))
    bare(every_operation)(table, found)
    every_operation(table, expected)
    assert_allclose(found, expected, rtol=1e-14)

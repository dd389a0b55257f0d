"""Why the package has an eigenvalue kernel of its own: its time against batched LAPACK's."""

import numpy as np

from benchmarks.measure import best_seconds
from study.equations.string.operator import string_blocks
from study.profiles.bases import basis_for
from study.solver.operator import Operator


def lanczos_against_lapack(size: int) -> float:
    """Return the ratio for seven eigenvalues and their gradients, on 200 cases."""
    operator = Operator(
        string_blocks(basis_for("cosine", 7, "dirichlet"), "dirichlet", size), (tuple(range(1, 8)),)
    )
    coefficients = np.eye(7)[0] + 0.05 * np.random.default_rng(0).standard_normal((200, 7))

    def lapack(a: np.ndarray) -> None:
        for block, count in zip(operator.blocks, (4, 3), strict=True):
            top = np.linalg.eigh(np.tensordot(a, block.matrices, 1)).eigenvectors[:, :, -count:]
            outer = (top.mT[:, :, :, None] * top.mT[:, :, None, :]).reshape(len(a) * count, -1)
            outer @ block.matrices.reshape(7, -1).T

    return best_seconds(lapack, [coefficients]) / best_seconds(operator.linearize, [coefficients])

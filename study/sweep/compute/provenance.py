"""Tell from its data whether a store was made by a spec, where its metadata no longer say."""

import numpy as np

from study.sweep.compute.cases import compute_cases
from study.sweep.spec.grid import PROFILE, Grid
from study.sweep.store.restoration import not_this_spec
from study.sweep.store.store import Store
from study.sweep.variables import EIGENVALUES, STATUS, parts_of, with_result

_FORWARD_TOLERANCE = 1e-7


def confirm_data(store: Store, grid: Grid) -> None:
    """Make anew one finished case of each profile, with noise and without, and compare its data."""
    parts = parts_of(grid.equation, EIGENVALUES)
    seen: set[tuple[str, bool]] = set()
    for block in store.started_blocks():
        part = grid.subgrid(store.blocks.region(block))
        kinds = [(name, noise > 0) for name, noise in part.cells([PROFILE, "noise"])]
        if seen.issuperset(kinds) or (old := store.read_block(block)) is None:
            continue
        wanted = np.zeros(part.size, bool)
        for case in np.flatnonzero(with_result(old[STATUS])):
            kind = kinds[case // len(part.replicates)]
            wanted[case] = kind not in seen
            seen.add(kind)
        new = store.blank_results(part.size)
        compute_cases(part, wanted, new, {})
        for case in np.flatnonzero(wanted):
            was, now = (np.array([each[name][case] for name in parts]) for each in (old, new))
            allowed = _FORWARD_TOLERANCE * np.nanmax(np.abs(was))
            if not np.allclose(was, now, rtol=0, atol=allowed, equal_nan=True):
                name, is_noisy = kinds[case // len(part.replicates)]
                cause = "definition or the seed" if is_noisy else "definition"
                raise not_this_spec(
                    store.location, f"the data of {name} differ, so its {cause} does"
                )

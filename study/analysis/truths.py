"""Which true profile each cell of a dataset has, by the attributes of its store."""

import functools
from typing import Any, NamedTuple

import xarray as xr

from study.analysis.cases import NOT_RECORDED, refuse_measured
from study.analysis.design import STORE, height_names, unique_combinations
from study.equations.equation import AnyProfile
from study.errors import InputError, shown
from study.sweep.spec.labels import label
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.sources import SpectrumSource, stored_source
from study.sweep.store.results import JOINED, has_truth, labels_in
from study.sweep.store.upgrade import equation_of, identity_of

JOIN_ADVICE = "Join stores with study.open([...]), which keeps the truths of each."


class Truth(NamedTuple):
    """A cell's known profile, or its ensemble and the seed that draws from it."""

    source: SpectrumSource
    seed: int

    def of_replicate(self, replicate: int) -> SpectrumSource:
        return self.source.drawn(self.seed, int(replicate))


def is_sketch(profile: AnyProfile) -> bool:
    """Say whether a true profile only sketches a callable that the store could not keep."""
    return not getattr(profile, "is_exact", True)


def truths_of(dataset: xr.Dataset) -> tuple[xr.DataArray, list[Truth | None]]:
    """Return the number of each cell's truth, and the truths. A measured spectrum has none."""
    if "identity" not in dataset.attrs:
        refuse_measured(dataset)
        raise InputError(
            "the dataset has lost its attributes, which define the true profiles. "
            "Copy them back from the store's dataset with .assign_attrs."
        )
    equation, identity = equation_of(dataset), identity_of(dataset)
    unknown, stores = equation.unknown, identity.get(JOINED)

    @functools.cache
    def family(name: str, store: str | None = None) -> Truth | None:
        if stores and store not in stores:
            raise InputError(f"the attributes know no store {shown(store)}. {JOIN_ADVICE}")
        own = stores[store] if stores else identity
        if name not in identity.get(unknown.plural, {}):
            raise InputError(
                f"the attributes define no {unknown.name} {shown(name)}, so it has been renamed "
                f"or is from another store. {JOIN_ADVICE}"
            )
        if not has_truth(own.get(unknown.plural, {}), name):
            return None
        source = stored_source(equation, own[unknown.plural][name], own.get(PARAMETERS, ()))
        return Truth(source, own.get("seed", 0))

    @functools.cache
    def given_labels(store: str) -> dict[str, set[str]]:
        return {name: set(each) for name, each in labels_in(identity[JOINED][store]).items()}

    keys = [unknown.name, *[STORE] * bool(stores)]
    families = [family(*row) for row in unique_combinations(dataset, keys)[1]]
    used = {name for each in families if each for name in each.source.parameters}
    parameters = [name for name in identity.get(PARAMETERS, ()) if name in used or name in dataset]
    heights = height_names(dataset)
    parameters += heights

    def member(row: tuple[Any, ...]) -> Truth | None:
        found, values = (
            family(*row[: len(keys)]),
            dict(zip(parameters, row[len(keys) :], strict=True)),
        )
        if found is None or NOT_RECORDED in values.values():
            return None
        if stores:  # a value that only another store has may give no profile at all
            own = given_labels(row[1])
            needed = *found.source.parameters, *heights
            if any(label(values[name]) not in own[name] for name in needed):
                return None
        return found._replace(source=found.source.at(values))

    numbers, rows = unique_combinations(dataset, [*keys, *parameters])
    return numbers, list(map(member, rows))

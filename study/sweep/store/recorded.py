"""The grid that a store was made for, rebuilt from its attributes and its coordinates."""

import functools
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from study.errors import InputError
from study.reading.documents import parse_toml
from study.settings.validators import Choice, Integer
from study.sweep.spec.axes import Axis, profile_names
from study.sweep.spec.derivation import ObjectArray
from study.sweep.spec.grid import Grid
from study.sweep.spec.labels import DEFAULT, label
from study.sweep.spec.methods import METHODS
from study.sweep.spec.parameters import PARAMETERS
from study.sweep.spec.sources import SpectrumSource
from study.sweep.spec.values import checked_value
from study.sweep.spec.vocabulary import Vocabulary
from study.sweep.store.store import Store


def recorded_grid(
    store: Store, sources: Mapping[str, SpectrumSource], damaged: Collection[str]
) -> Grid:
    """Return a store's grid. The values of its `damaged` coordinates are worked out anew.

    A measured spectrum among the `sources` may decide some of those.
    """
    equation, identity = store.equation, store.identity
    parameters = tuple(identity.get(PARAMETERS, ()))
    vocabulary = Vocabulary(equation, parameters, tuple(identity.get(METHODS, ())))
    axes = tuple(
        Axis(dim, _columns(vocabulary, columns), identity["labels"].get(dim))
        for dim, columns in identity["axes"].items()
    )
    fixed = {
        name: _from_label(vocabulary, name, identity["fixed"][name]) for name in _written_out(store)
    }
    spare_copies = json.loads(store.attributes["chosen_defaults"])
    recorded = {}
    for name in equation.settings:
        if name not in damaged:
            recorded[name] = _from_stored(vocabulary, name, store.coordinate(name)[..., 0])
        elif name in spare_copies:
            recorded[name] = _from_stored(vocabulary, name, np.array(spare_copies[name]))
    # A spec that lacks one of the store's profiles is refused, whatever stands in for it.
    stand_in = SpectrumSource(equation, "")
    own = {name: sources.get(name, stand_in) for name in profile_names(equation, axes, fixed)}
    replicates = range(identity["replicates"])
    return Grid(equation, axes, fixed, own, replicates, identity["seed"], recorded, parameters)


def _written_out(store: Store) -> list[str]:
    """Return the fixed names that the store's spec gave a value. The identity lists them all."""
    fixed = store.identity["fixed"]
    try:
        table = parse_toml(store.attributes["spec"]).get("grid", {})
    except InputError:  # the text of a dict can be past the size of a file
        return list(fixed)
    settings = store.equation.settings
    return [name for name in fixed if name not in settings or table.get(name, DEFAULT) != DEFAULT]


def _columns(vocabulary: Vocabulary, columns: dict[str, list[str]]) -> dict[str, list[Any]]:
    return {
        name: [_from_label(vocabulary, name, text) for text in labels]
        for name, labels in columns.items()
    }


def _from_stored(vocabulary: Vocabulary, name: str, stored: NDArray[Any]) -> ObjectArray:
    parse = functools.cache(lambda value: _from_label(vocabulary, name, label(value)))
    values = map(parse, stored.ravel().tolist())
    return np.fromiter(values, object, stored.size).reshape(stored.shape)


def _from_label(vocabulary: Vocabulary, name: str, text: str) -> Any:
    """Undo `label`."""
    if name in vocabulary.parameters:
        return float(text)
    if name not in vocabulary.equation.settings:
        return text
    validator = vocabulary.validator(name)
    if isinstance(validator, Integer) and text.isdecimal():
        return int(text)  # a chosen default may lie past the limit on what a spec can give
    given = text
    if not isinstance(validator, Choice):
        with suppress(ValueError):
            given = json.loads(text)
    return checked_value(vocabulary, name, given, name, derivable=True)

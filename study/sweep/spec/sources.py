"""What a sweep inverts: the computed spectrum of a known profile, or a measured spectrum."""

import functools
import hashlib
import json
import pickle
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import cloudpickle

from study.equations.equation import Equation
from study.inversion.measurement import Measurement
from study.profiles.ensembles import is_random
from study.profiles.families import member, parameters_in

MEASURED = "measured"
# How many resolved profiles a worker keeps.
KEPT_PROFILES = 128


@dataclass(frozen=True)
class SpectrumSource:
    """Equal sources give equal results. `recipe` rebuilds the true profile on a worker.

    One that has `parameters`, or `is_random`, stands for many profiles: `at` and `drawn` give them.
    A function of x and y has the `height` at which y ends.
    """

    equation: Equation
    digest: str
    recipe: bytes = field(default=b"", compare=False)
    measurement: Measurement | None = field(default=None, compare=False)
    parameters: tuple[str, ...] = ()
    is_random: bool = False
    seed_and_replicate: tuple[int, int] | None = None
    height: float | None = None
    # A store keeps only an outline of a callable, under the same digest.
    is_callable: bool = False

    @classmethod
    def defined_by(
        cls, equation: Equation, definition: Any, parameters: tuple[str, ...] = ()
    ) -> "SpectrumSource":
        """Return the source of a known profile's definition, which uses these parameters."""
        if is_random(definition) and not parameters:
            definition = equation.ensemble(definition).model_dump()
        return cls(
            equation,
            digest_of(definition),
            pickle.dumps(_Defined(definition)),
            parameters=parameters,
            is_random=is_random(definition),
        )

    def at(self, values: Mapping[str, float]) -> "SpectrumSource":
        """Return the source at some values of the parameters, of which it may use any or none.

        If its unknown has a `height`, only a source that is given that setting has a `profile`.
        """
        own = tuple(values[name] for name in self.parameters)
        source = _member(self, own) if own else self
        height = self.equation.unknown.height
        return replace(source, height=float(values[height])) if height in values else source

    def drawn(self, seed: int, replicate: int) -> "SpectrumSource":
        """Return the source of one replicate."""
        return replace(self, seed_and_replicate=(seed, replicate)) if self.is_random else self

    @property
    def profile(self) -> Any:
        """A `Profile`, or a `Surface` if the source has a `height`."""
        return _rebuilt(self)


class _Defined(NamedTuple):
    """A recipe that is a definition, as a store has it, and not what a user gave."""

    definition: Any


def digest_of(definition: Any) -> str:
    """Return what identifies a definition, whatever its name."""
    return hashlib.sha256(json.dumps(definition).encode()).hexdigest()


def stored_source(
    equation: Equation, definition: Any, parameters: Collection[str]
) -> SpectrumSource:
    """Return the source of a store's definition, which may use some of its `parameters`."""
    if isinstance(definition, Mapping) and MEASURED in definition:
        return SpectrumSource(equation, digest_of(definition))
    used = parameters_in(definition, parameters, equation.unknown)
    return SpectrumSource.defined_by(equation, definition, used)


@functools.lru_cache(maxsize=KEPT_PROFILES)
def _rebuilt(source: SpectrumSource) -> Any:
    recipe, equation = cloudpickle.loads(source.recipe), source.equation
    sizes: dict[str, Any] = {equation.unknown.height: source.height}
    if source.seed_and_replicate:
        ensemble = equation.ensemble(recipe.definition)
        return ensemble.draw(equation.unknown, *source.seed_and_replicate).on(sizes)
    if isinstance(recipe, _Defined):
        return equation.stored_profile(recipe.definition, sizes)
    return equation.profile(recipe, None).on(sizes)


@functools.lru_cache(maxsize=4096)
def _member(family: SpectrumSource, values: tuple[float, ...]) -> SpectrumSource:
    definition = cloudpickle.loads(family.recipe).definition
    named = dict(zip(family.parameters, values, strict=True))
    return SpectrumSource.defined_by(family.equation, member(definition, named))

"""TOML documents that users write: reading them, and checking their shape with pydantic."""

import re
import tomllib
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import pydantic

from study import limits
from study.errors import InputError, StudyWarning, shown, suggestion
from study.reading.text import read_text


class StrictTable(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


Model = TypeVar("Model", bound=StrictTable)


def read_document(path: Path) -> str:
    text, code_page = read_text(path, limits.SPEC_BYTES)
    if code_page and not re.sub("#.*", "", text).isascii():
        warnings.warn(
            f"{path} is read as {code_page}. If a name looks wrong, save it as UTF-8.",
            StudyWarning,
            stacklevel=2,
        )
    return text


def parse_toml(text: str) -> dict[str, Any]:
    if len(text) > limits.SPEC_BYTES:
        raise InputError(f"its size is past the limit of {limits.SPEC_BYTES:,} bytes.")
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(
        r"""^[\s\[]{0,20}(([\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}""",
        text,
        re.MULTILINE,
    ):
        raise InputError("a key's nesting is past the limit of 50.")
    try:
        return tomllib.loads(text.removeprefix("\ufeff").replace("\u00a0", " "))
    except RecursionError:
        raise InputError("its nesting is past the limit of what can be read.") from None
    except ValueError as error:
        hint = " Use straight quotes." if re.search("[“”‘’]", text) else ""
        raise InputError(f"not valid TOML: {error}.{hint}") from None


def validated(model: type[Model], given: Mapping[str, Any], prefix: str = "") -> Model:
    """Validate a table, reporting its first fault in our own words."""
    try:
        return model.model_validate(dict(given))
    except pydantic.ValidationError as error:
        faults = error.errors(include_url=False)
    fault = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    place = prefix + ".".join(map(str, fault["loc"]))
    match fault["type"]:
        case "extra_forbidden":
            advice = suggestion(fault["loc"][-1], model.model_fields)
            raise InputError(f"{place} is not a known key. {advice}")
        case "missing":
            raise InputError(f"{place} is missing.")
        case "less_than_equal" | "string_too_long":
            limit = next(iter(fault["ctx"].values()))
            raise InputError(f"{place} is {shown(fault['input'])}, past the limit of {limit:,}.")
    demand = fault["msg"].removeprefix("Input ").replace("a valid dictionary", "a table")
    raise InputError(f"{place} {demand}, not {shown(fault['input'])}.")

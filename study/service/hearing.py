"""Hear a file that a browser sent, in a process of its own."""

import base64
import io
import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel, Field

from study.errors import InputError, StudyWarning, shown
from study.service.checker import Checker

# The first time includes compiling the solver.
HEARING_SECONDS = 90


class Table(BaseModel):
    header: list[str]
    rows: list[list[str]]


class Heard(BaseModel):
    status: str
    description: str
    stiffness: float
    lines: list[str] = Field(description="What study hear prints above its tables.")
    warnings: list[str]
    partials: Table
    density: Table
    picture: str = Field(description="A PNG image, as a data: address.")


class Listener(Checker):
    """Gives each hearing `HEARING_SECONDS`. It is slow, so few run at once."""

    most_at_once = 2

    @property
    def seconds(self) -> float:
        return HEARING_SECONDS

    @property
    def too_slow(self) -> str:
        return (
            f"hearing this took longer than this service's limit of {self.seconds} seconds. "
            "Give fewer frequencies. study hear has no such limit."
        )


def saved_upload(content: bytes, name: str) -> tuple[tempfile.TemporaryDirectory[str], Path]:
    """Write a file into a new folder. Of its name only a plain suffix is used."""
    folder = tempfile.TemporaryDirectory(prefix="trace-study-")
    suffix = re.search(r"\.[A-Za-z0-9]{1,5}\Z", name)
    path = Path(folder.name, "upload" + (suffix[0] if suffix else ""))
    path.write_bytes(content)
    return folder, path


def heard(path: Path, name: str, options: dict[str, float | None]) -> Iterator[Heard]:
    """Yield what `study hear` finds in a file, which its messages call `name`."""
    from study.inversion import fit_tables
    from study.inversion.fit_plot import lone_figure
    from study.inversion.hear import hear

    def renamed(text: object) -> str:
        return str(text).replace(str(path), shown(name)).replace(f"{path.parent}{os.sep}", "")

    with warnings.catch_warnings(record=True, action="always", category=StudyWarning) as caught:
        try:
            fit = hear(path, **options)  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(renamed(error)) from None
    picture = io.BytesIO()
    # A phone has about a thousand pixels across, and the figure is one column wide.
    fit.plot(figure=lone_figure(fit)).savefig(picture, format="png", dpi=300)
    partials, density = (
        Table(header=header, rows=rows)
        for header, rows in (fit_tables.mode_table(fit), fit_tables.profile_table(fit))
    )
    yield Heard(
        status=str(fit.status),
        description=fit.description,
        stiffness=fit.stiffness,
        lines=[renamed(line) for line in fit_tables.outcome_lines(fit)],
        warnings=[renamed(each.message) for each in caught or () if each.category is StudyWarning],
        partials=partials,
        density=density,
        picture="data:image/png;base64," + base64.b64encode(picture.getvalue()).decode(),
    )

"""One HTML file that tells what a sweep was and what it found. It needs no network."""

import base64
import json
from collections.abc import Sequence
from typing import Any

import jinja2

from study.analysis import figures
from study.analysis.comparing.cells import chosen_dims
from study.analysis.comparing.standings import Standings
from study.analysis.design import is_searched
from study.analysis.failures import reasons
from study.analysis.findings import findings
from study.analysis.overview import overview
from study.analysis.reportable import reportable
from study.analysis.rounding import EXACT_MEANS
from study.analysis.tables import TextTable, eigenvalue_table, settings_table
from study.analysis.tabulating.cell_tables import best_cells, every_cell_ranked, method_tables
from study.analysis.tabulating.digest import digest
from study.sweep.store.results import StoredResults
from study.sweep.store.status import check_whole, store_status

_MOST_ROWS = 60
_PNG_WIDTH = slice(16, 20)
_SCALE = 0.7
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("study.analysis", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["grouped"] = "{:,}".format


class Report:
    """The report of a store or a copy, finished or not. Its `pictures` are not drawn yet."""

    def __init__(self, store: StoredResults) -> None:
        check_whole(store)
        self._store, self._status = store, store_status(store)
        self._dataset, self._remarks, can_draw = reportable(store)
        self._summary = summary = overview(self._dataset)
        self._shown = list(figures.cells_to_draw(self._dataset, summary)) if can_draw else []
        self.pictures = list(figures.grid_pictures(summary))
        self._grid_count = len(self.pictures)
        self.pictures += [p for each in self._shown for p in figures.profile_pictures(each)]

    @property
    def is_in_memory(self) -> bool:
        """Whether the pictures can be drawn without reading the store."""
        return all(each.chunks is None for each in self._dataset.variables.values())

    def html(self, text: dict[str, Any], pngs: Sequence[bytes]) -> str:
        """Return the page, with its `text` and these files of the `pictures`."""
        embedded = list(map(_embedded, self.pictures, pngs))
        return _TEMPLATES.get_template("report.html").render(
            grid_pictures=embedded[: self._grid_count],
            profile_pictures=embedded[self._grid_count :],
            **text,
        )

    def text(self) -> dict[str, Any]:
        """Return all that the page shows besides the pictures."""
        store, found, dataset = self._store, self._status, self._dataset
        standings = Standings(dataset, self._summary)
        return {
            "name": found.name,
            "equation": store.equation,
            "total": found.total,
            "counts": found.counts,
            "remarks": self._remarks,
            "findings": findings(standings, found.counts, "error_l2" in store.variables),
            "exact_means": EXACT_MEANS,
            "is_searched": is_searched(dataset),
            "results": [table for table in _result_tables(standings) if table.rows],
            "eigenvalue_tables": [
                eigenvalue_table(each.name, each.cells) for each in self._shown if each.complete
            ],
            "problems": reasons(dataset).head(_MOST_ROWS).to_dict("records"),
            "settings": settings_table(dataset),
            "spec": dataset.attrs.get("spec"),
            "releases": store.releases,
            "versions": json.loads(dataset.attrs.get("versions", "{}")),
        }


def report_html(store: StoredResults) -> str:
    """Return the report of a store or a copy, with its pictures drawn in this thread."""
    report = Report(store)
    return report.html(report.text(), [picture.png() for picture in report.pictures])


def _result_tables(standings: Standings) -> list[TextTable]:
    """List a small grid whole. Of a larger one, cover the whole and list the best cells."""
    methods = method_tables(standings, _MOST_ROWS)
    if standings.summary["n_used"].size <= _MOST_ROWS:
        return [*methods, every_cell_ranked(standings)]
    has_choice = bool(chosen_dims(standings.summary))
    best = [best_cells(standings, _MOST_ROWS)] if has_choice else []
    return [*methods, digest(standings, _MOST_ROWS), *best]


def _embedded(picture: figures.Picture, png: bytes) -> dict[str, Any]:
    """Show every picture at one scale, so that one with panels is wider and its text no smaller."""
    width = round(int.from_bytes(png[_PNG_WIDTH]) * _SCALE)
    return {"caption": picture.caption, "png": base64.b64encode(png).decode(), "width": width}

"""One HTML file that tells what a sweep was and what it found. It needs no network."""

import base64
import json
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


def report_html(store: StoredResults) -> str:
    """Return the report of a store or a copy, finished or not."""
    check_whole(store)
    found = store_status(store)
    dataset, remarks, can_draw = reportable(store)
    summary = overview(dataset)
    standings = Standings(dataset, summary)
    shown = list(figures.cells_to_draw(dataset, summary)) if can_draw else []
    problems = reasons(dataset).head(_MOST_ROWS)
    return _TEMPLATES.get_template("report.html").render(
        name=found.name,
        equation=store.equation,
        total=found.total,
        counts=found.counts,
        remarks=remarks,
        findings=findings(standings, found.counts, "error_l2" in store.variables),
        exact_means=EXACT_MEANS,
        is_searched=is_searched(dataset),
        results=[table for table in _result_tables(standings) if table.rows],
        grid_pictures=[_embedded(picture) for picture in figures.grid_pictures(summary)],
        profile_pictures=[_embedded(p) for each in shown for p in figures.profile_pictures(each)],
        eigenvalue_tables=[
            eigenvalue_table(each.name, each.cells) for each in shown if each.complete
        ],
        problems=problems.to_dict("records"),
        settings=settings_table(dataset),
        spec=dataset.attrs.get("spec"),
        releases=store.releases,
        versions=json.loads(dataset.attrs.get("versions", "{}")),
    )


def _result_tables(standings: Standings) -> list[TextTable]:
    """List a small grid whole. Of a larger one, cover the whole and list the best cells."""
    methods = method_tables(standings, _MOST_ROWS)
    if standings.summary["n_used"].size <= _MOST_ROWS:
        return [*methods, every_cell_ranked(standings)]
    has_choice = bool(chosen_dims(standings.summary))
    best = [best_cells(standings, _MOST_ROWS)] if has_choice else []
    return [*methods, digest(standings, _MOST_ROWS), *best]


def _embedded(picture: figures.Picture) -> dict[str, Any]:
    """Show every picture at one scale, so that one with panels is wider and its text no smaller."""
    png = picture.png()
    width = round(int.from_bytes(png[_PNG_WIDTH]) * _SCALE)
    return {"caption": picture.caption, "png": base64.b64encode(png).decode(), "width": width}

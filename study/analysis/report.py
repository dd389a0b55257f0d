"""One HTML file that tells what a sweep was and what it found. It needs no network."""

import base64
import json
from typing import Any

import jinja2

from study.analysis import figures
from study.analysis.failures import reasons
from study.analysis.findings import findings
from study.analysis.overview import overview
from study.analysis.reportable import reportable
from study.analysis.tables import eigenvalue_table, results_table, settings_table
from study.sweep.store.results import StoredResults
from study.sweep.store.status import check_whole, store_status

_MOST_ROWS = 60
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
    shown = list(figures.cells_to_draw(dataset, summary)) if can_draw else []
    problems = reasons(dataset).head(_MOST_ROWS)
    return _TEMPLATES.get_template("report.html").render(
        name=found.name,
        equation=store.equation,
        total=found.total,
        counts=found.counts,
        remarks=remarks,
        findings=findings(summary, found.counts, "error_l2" in store.variables),
        results=results_table(summary, _MOST_ROWS),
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


def _embedded(picture: figures.Picture) -> dict[str, Any]:
    return {"caption": picture.caption, "png": base64.b64encode(picture.png()).decode()}

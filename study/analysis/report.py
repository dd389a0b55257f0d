"""One HTML file that tells what a sweep was and what it found. It needs no network."""

import base64
import json
from typing import Any

import jinja2

from study.analysis import figures
from study.analysis.failures import reasons
from study.analysis.findings import findings
from study.analysis.statistics import summarize
from study.analysis.tables import eigenvalue_table, results_table, settings_table
from study.errors import RunError
from study.sweep.store.status import store_status
from study.sweep.store.store import Store

_MOST_ROWS = 60
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("study.analysis", "templates"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["grouped"] = "{:,}".format


def report_html(store: Store) -> str:
    """Return the report of a store, finished or not."""
    found = store_status(store)
    if found.damaged:
        raise RunError(f"{found.damaged[0]} Mend the store with study status --verify.")
    dataset = store.dataset()
    summary = summarize(dataset, ("error_l2", "condition_number")).compute()
    shown = list(figures.cells_to_draw(dataset, summary))
    problems = reasons(dataset).head(_MOST_ROWS)
    return _TEMPLATES.get_template("report.html").render(
        name=found.name,
        equation=store.equation,
        total=found.total,
        counts=found.counts,
        findings=findings(summary, found.counts),
        results=results_table(summary, _MOST_ROWS),
        grid_pictures=[_embedded(picture) for picture in figures.grid_pictures(summary)],
        profile_pictures=[_embedded(p) for each in shown for p in figures.profile_pictures(each)],
        eigenvalue_tables=[
            eigenvalue_table(each.name, each.cells) for each in shown if each.complete
        ],
        problems=problems.to_dict("records"),
        settings=settings_table(dataset),
        spec=dataset.attrs["spec"],
        releases=store.releases,
        versions=json.loads(dataset.attrs["versions"]),
    )


def _embedded(picture: figures.Picture) -> dict[str, Any]:
    return {"caption": picture.caption, "png": base64.b64encode(picture.png()).decode()}

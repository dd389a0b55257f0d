"""One HTML file that tells what a sweep was and what it found. It needs no network."""

import base64
import json
from typing import Any

import jinja2
import xarray as xr

from study.analysis import figures
from study.analysis.cases import cell_dims, reasons, value_text
from study.analysis.findings import findings
from study.analysis.statistics import summarize
from study.analysis.tables import TextTable, eigenvalue_table, results_table
from study.equations.string.equation import EQUATION as STRING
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
    found = store_status(store)
    if found.damaged:
        raise RunError(f"{found.damaged[0]} Mend the store with study status --verify.")
    dataset = store.dataset()
    summary = summarize(dataset, ("error_l2", "condition_number")).compute()
    shown = list(figures.cells_to_draw(dataset, summary))
    problems = reasons(dataset).head(_MOST_ROWS)
    return _TEMPLATES.get_template("report.html").render(
        name=found.name,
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
        grid=_grid_table(dataset),
        spec=dataset.attrs["spec"],
        versions=json.loads(dataset.attrs["versions"]),
    )


def _embedded(picture: figures.Picture) -> dict[str, Any]:
    return {"caption": picture.caption, "png": base64.b64encode(picture.png()).decode()}


def _grid_table(dataset: xr.Dataset) -> TextTable:
    axes = cell_dims(dataset)
    rows = [["replicates", "axis", f"{dataset.sizes['replicate']:,}, seed {dataset.attrs['seed']}"]]
    for name in dict.fromkeys([*axes, "density", *STRING.settings]):
        values = list(
            dict.fromkeys(map(value_text, dataset[name].values.ravel()[:10_000].tolist()))
        )
        if len(values) > 12:
            values[8:-1] = ["…"]
        follows = ", ".join(map(str, dataset[name].dims))
        role = "axis" if name in axes else f"follows {follows}" if follows else "fixed"
        rows.append([name, role, ", ".join("from the data" if v == "nan" else v for v in values)])
    return TextTable("Settings", ["setting", "role", "values"], rows)

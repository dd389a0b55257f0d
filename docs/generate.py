"""Rewrite the README's picture and the table in docs/settings.md.

python docs/generate.py results/quickstart.zarr
"""

import re
import sys
from pathlib import Path

import xarray as xr

from study.analysis.figures import cells_to_draw, profile_pictures
from study.analysis.statistics import summarize
from study.equations.string.equation import EQUATION as STRING

DOCS = Path(__file__).parent


def settings_table() -> str:
    rows = ["| Setting | Paper | Meaning | Values | Default |", "|---|---|---|---|---|"]
    for name, setting in STRING.settings.items():
        default = setting.chosen or ("none" if setting.default == () else f"`{setting.default}`")
        cells = (f"`{name}`", setting.symbol, setting.help, setting.validator.describe(), default)
        rows.append(f"| {' | '.join(cells)} |")
    return "\n".join(rows) + "\n"


def main() -> None:
    page = DOCS / "settings.md"
    text = re.sub(
        r"(?m)^\| Setting \|.*\n(\|.*\n)*", lambda _: settings_table(), page.read_text("utf-8")
    )
    page.write_text(text, "utf-8")
    results = xr.open_zarr(sys.argv[1])
    first = next(cells_to_draw(results, summarize(results).compute()))
    (DOCS / "reconstruction.png").write_bytes(next(profile_pictures(first)).png())


if __name__ == "__main__":
    main()

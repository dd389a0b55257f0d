"""Rewrite what is made from the code: the settings' page, the stub of `invert`, the pictures.

python -m docs.generate
"""

import contextlib
import inspect
import json
import re
import tempfile
import textwrap
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import study
from docs.examples import run_page
from study.equations.registry import (
    DEFAULT_EQUATION,
    EQUATION_NAMES,
    all_settings,
    equation_named,
    exceptions_to,
)
from study.inversion.keywords import setting_keywords
from tests import plucks

DOCS = Path(__file__).resolve().parent
SETTINGS_PAGE = DOCS / "settings.md"
STUB = DOCS.parent / "study/inversion/invert_stub.pyi"
TUTORIAL = DOCS / "tutorial.md"

_TABLE = re.compile(r"(?m)^\| Setting \|.*\n(\|.*\n)*")
_PICTURE_STYLE = {
    "figure.figsize": (6.4, 3.6),
    "figure.constrained_layout.use": True,
    "savefig.dpi": 160,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_STUB = '''\
# `make docs` writes this file from the settings' declarations, for editors and type checkers.

from collections.abc import Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from study.inversion.fit import Fit

def invert(
    eigenvalues: ArrayLike | Mapping[str, ArrayLike],
    *,
    modes: ArrayLike | Mapping[str, ArrayLike] | None = None,
    equation: Literal{equations} = "{default_equation}",
{keywords}
) -> Fit:
    """{docstring}
    """
'''


def settings_page() -> str:
    """Return docs/settings.md with its table made anew."""
    rows = ["| Setting | Meaning |", "|---|---|"]
    for name, setting in all_settings().items():
        label = f"`{name}`" + f" ({setting.symbol})" * bool(setting.symbol)
        meaning = f"{setting.help}. {setting.explanation}".strip()
        meaning = " ".join([meaning, *exceptions_to(name)])
        default = setting.chosen or ("none" if setting.default == () else f"`{setting.default}`")
        if setting.from_data:
            default += f" in a sweep; for `invert`, {setting.from_data}"
        values = f"*Values:* {setting.validator.describe()}. *Default:* {default}."
        rows.append(f"| {label} | {meaning}<br>{values} |")
    page, tables = _TABLE.subn(lambda _: "\n".join(rows) + "\n", SETTINGS_PAGE.read_text("utf-8"))
    if tables != 1:
        raise ValueError(f"{SETTINGS_PAGE} needs exactly one table of settings.")
    return page


def invert_stub() -> str:
    keywords = [
        f"    {each.name}: {each.annotation} | None = {each.default!r},".replace("'", '"')
        for each in setting_keywords()
    ]
    return _STUB.format(
        equations=json.dumps(EQUATION_NAMES),
        default_equation=DEFAULT_EQUATION,
        keywords="\n".join(keywords),
        docstring=textwrap.indent(inspect.getdoc(study.invert) or "", "    ").lstrip(),
    )


def tutorial_pictures() -> list[Path]:
    """Return the pictures that the tutorial shows. Its code saves each under the same name."""
    return [DOCS / name for name in re.findall(r"\]\((\S+\.png)\)", TUTORIAL.read_text("utf-8"))]


def draw_hard_density() -> None:
    """Save the README's picture."""
    x = np.linspace(0, 1, 2001)
    formula = "where(abs(x - 0.5) < 0.1, 3, where(abs(x - 0.5) < 0.3, 1.5, 1))"
    errors = 0.01 * np.random.default_rng(0).standard_normal(10)
    data = study.eigenvalues(formula, 10) * (1 + errors)
    fit = study.invert(data, basis="auto", noise=0.01, noise_model="relative")
    figure, ax = plt.subplots()
    ax.plot(x, equation_named(fit.equation).profile(formula)(x), "k", linewidth=1, label="truth")
    ax.plot(x, fit.profile(x), label='basis="auto"')
    ax.fill_between(x, *fit.band(x), alpha=0.25, label="95% band")
    ax.set(xlabel="position x", ylabel="density ρ(x)", xlim=(0, 1))
    ax.set_title(f"10 eigenvalues with 1% noise: “{fit.description}”", fontsize="medium")
    ax.legend()
    figure.savefig("reconstruction.png")


def draw_hearing() -> None:
    """Save the picture of a synthesised pluck of a string with a bead."""
    beaded = study.eigenvalues("1 + where(abs(x - 0.23) < 0.002, 30, 0)", 14, stiffness=1e-4)
    sound = plucks.pluck(110 * np.sqrt(beaded) / np.pi)
    fit = study.hear(plucks.saved(Path("pluck.wav"), sound), length=0.65, tension=70)
    fit.plot().savefig("hearing.png")


def draw_membranes() -> None:
    """Run the membrane's example, for some minutes. Print its table and save its picture."""
    results = study.run(DOCS.parent / "sweeps/membrane.toml", "membrane.zarr").load()
    recovered = (results.error_max < 1e-3).sum("replicate").squeeze()
    print(recovered.to_series().unstack("contrast"))
    figure = plt.figure(figsize=(7.2, 5.0))
    above, below = figure.subfigures(2, height_ratios=(1.5, 1))
    lines = {"hue": ["method", "restarts"], "variable": "share_exact", "ax": above.subplots()}
    ax = results.study.plot_error("contrast", **lines)
    ax.title.set_text("40 random membranes, from 20 eigenvalues each")
    ax.set_ylabel("share recovered")
    once = results.study.sel(contrast=0.5, restarts=0).squeeze()
    missed = np.flatnonzero(once.status.sel({"method": "eigenvalue"}) != 1)[0]
    case = once.isel(replicate=missed)
    maps = [case.study.true_profile(), *case.study.profile().transpose("method", ...)]
    for ax, each, title in zip(
        below.subplots(1, 3), maps, ("truth", "by traces", "matched by rank"), strict=True
    ):
        image = ax.imshow(each.T, origin="lower", extent=(0, 1, 0, 0.77), vmin=0.5, vmax=1.5)
        ax.set(title=title, xticks=[], yticks=[])
    below.colorbar(image, ax=below.axes, label="density", shrink=0.6)
    figure.savefig("membrane.png")


def draw_pictures() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        matplotlib.rc_context(_PICTURE_STYLE),
    ):
        draw_hard_density()
        draw_hearing()
        draw_membranes()
        run_page(TUTORIAL)
        for picture in (
            DOCS / "reconstruction.png",
            DOCS / "pictures/hearing.png",
            DOCS / "pictures/membrane.png",
            *tutorial_pictures(),
        ):
            with Image.open(picture.name) as drawn:
                drawn.convert("RGB").quantize(256).save(picture, optimize=True)


def main() -> None:
    SETTINGS_PAGE.write_text(settings_page(), "utf-8")
    STUB.write_text(invert_stub(), "utf-8")
    matplotlib.use("Agg")
    draw_pictures()


if __name__ == "__main__":
    main()

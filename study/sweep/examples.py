"""The specs that ship with the package."""

from pathlib import Path

from study.errors import InputError, shown, suggestion


def examples() -> dict[str, str]:
    """Return each shipped spec's text by name, the quickstart first."""
    package = Path(__file__).parents[1]
    # A wheel carries them inside the package, and a checkout beside it.
    folder = package / "sweeps" if (package / "sweeps").is_dir() else package.parent / "sweeps"
    paths = sorted(folder.glob("*.toml"), key=lambda path: (path.stem != "quickstart", path.stem))
    return {path.stem: path.read_text(encoding="utf-8") for path in paths}


def example(name: str) -> str:
    """Return the text of one shipped spec."""
    texts, name = examples(), name.removesuffix(".toml")
    if name not in texts:
        raise InputError(f"there is no example {shown(name)}. {suggestion(name, texts)}")
    return texts[name]


def headline(text: str) -> str:
    """Return the comment on a spec's first line."""
    return text.partition("\n")[0].lstrip("# ")

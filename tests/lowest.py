"""Print each lower bound of pyproject.toml as a pin, for `make test-lowest`.

An installer that is only asked for the lowest versions passes over a bound that cannot be met.
Given pins, it fails.
"""

import re
import tomllib
from pathlib import Path


def pins(pyproject):
    project = pyproject["project"]
    groups = [
        pyproject["build-system"]["requires"],
        project["dependencies"],
        *project["optional-dependencies"].values(),
    ]
    return [
        pin(requirement)
        for group in groups
        for requirement in group
        if not requirement.startswith(f"{project['name']}[")
    ]


def pin(requirement):
    found = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)(?:,[^;]*)?(;.*)?", requirement)
    if not found:
        raise ValueError(f"{requirement!r} needs a lower bound, as in 'numpy>=2.2.5'.")
    return "{}=={}{}".format(*found.groups(""))


if __name__ == "__main__":
    text = (Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8")
    print(*pins(tomllib.loads(text)), sep="\n")

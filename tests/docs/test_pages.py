"""The manual's examples do what their pages say, and its links lead somewhere."""

import re

import pytest

from docs.examples import ExampleError, run_page
from docs.generate import TUTORIAL, tutorial_pictures
from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Its examples add files to the package, so they have a test of their own.
RUN_ELSEWHERE = ROOT / "docs/architecture.md"
SLOW = ("tutorial", "running", "results", "studies", "potential")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW), id=page.name)
        for page in PAGES
        if page != RUN_ELSEWHERE
    ],
)
def test_the_examples_do_what_the_page_says(page, example_folder):
    run_page(page)
    if page == TUTORIAL:
        drawn = {picture.name for picture in example_folder.glob("*.png")}
        assert drawn == {picture.name for picture in tutorial_pictures()}


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("pycon", ">>> 1 + 1\n3", "Expected:"),
        ("pycon", ">>> 1 + 1", "Expected nothing"),
        ("pycon", ">>> 1 + 1  # doctest: +SKIP\n3", "skipped"),
        ("pycon", "print(2)", "no >>> example"),
        ("python", "print(2)", "nothing checks"),
        ("", "study --version", "nothing checks"),
        ("sh", "study --version && study eigenvalues rho9", "exited with 2"),
        ("sh", "study eigenvalues rho3 > a.txt\nstudy invert b.txt", "exited with 2"),
        ("sh", "stduy --version", "not run here"),
        ("console", "$ study eigenvalues uniform -n 1\n9.87...", "printed something else"),
        ("csv", "1,2", "does not name its file"),
    ],
)
def test_a_wrong_example_is_noticed(language, text, complaint, example_folder):
    page = example_folder / "page.md"
    page.write_text(f"# Title\n\n```{language}\n{text}\n```\n")
    with pytest.raises(ExampleError, match=rf"(?s)page.md, line 3: .*{complaint}"):
        run_page(page)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"

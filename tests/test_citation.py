"""`CITATION.cff` is valid, and is of this release."""

import subprocess
import sys

import pytest
import yaml

import study
from tests.processes import ROOT

CITATION = ROOT / "CITATION.cff"


@pytest.mark.slow
def test_it_follows_the_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--force-filetype", "yaml"]
    schema = ["--builtin-schema", "vendor.citation-file-format"]
    done = subprocess.run([*check, *schema, CITATION], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_it_has_this_version():
    assert yaml.safe_load(CITATION.read_text("utf-8"))["version"] == study.__version__

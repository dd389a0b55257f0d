import json

import numpy as np

from study.cli.printing import print_json, print_table


def test_json_has_null_for_what_is_not_a_number(capsys):
    print_json({"values": np.array([1.5, np.nan, np.inf]), "nested": {"one": np.float64("nan")}})
    found = json.loads(capsys.readouterr().out)
    assert found == {"values": [1.5, None, None], "nested": {"one": None}}


def test_a_name_cannot_break_a_table(capsys):
    print_table(["name", "n"], [["a\nb\x1b[2J", "10"]])
    assert capsys.readouterr().out == "   name   n\na b [2J  10\n"

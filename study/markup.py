"""HTML for notebooks. It sets no colours, so that it suits light and dark themes."""

from collections.abc import Mapping
from html import escape

_CELL = "text-align:left;vertical-align:top;padding:.1em 1em .1em 0"
# Jupyter hands whatever stands between dollar signs to MathJax, unless it has these classes.
_PLAIN = 'class="tex2jax_ignore mathjax_ignore"'


def card(title: str, text: str, facts: Mapping[str, str], markup: str = "") -> str:
    """Return a title, a paragraph and a table of facts, all escaped, and then the `markup`."""
    rows = "".join(
        f'<tr style="background:none">'
        f'<th style="{_CELL};white-space:pre">{escape(name)}</th>'
        f'<td style="{_CELL};overflow-wrap:anywhere">{escape(value)}</td></tr>'
        for name, value in facts.items()
    )
    return (
        f'<div {_PLAIN} style="max-width:46em">'
        f"<p><strong>{escape(title)}</strong> {escape(text)}</p>"
        f'<table style="margin:.5em 0;table-layout:auto;color:inherit">{rows}</table>'
        f"{markup}</div>"
    )

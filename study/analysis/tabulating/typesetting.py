"""A summary table as LaTeX or as Markdown. Whatever a user has named stays text."""

import re
import unicodedata
from collections.abc import Iterable

from study.analysis.tabulating.summary_table import Number, SummaryTable

# A page holds this many rows. Separate tabulars break across pages without any package.
_ROWS_PER_TABULAR = 40
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_{}\[\]<>|~^$&#]")
# What LaTeX's default font encoding would drop, misprint or obey. A row's leading [ or * would be
# read as an argument of the \\ before it.
_LATEX = {
    **{each: f"\\{each}" for each in "_%&#${}"},
    **{each: f"{{{each}}}" for each in "[]*"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{'"': r"\texttt{\char34}", "`": r"\texttt{\char18}"},
    **{"–": "--{}", "—": "---{}", "−": "$-$", "…": r"\dots{}", "∞": r"$\infty$"},
    **{"²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "±": r"$\pm$", "×": r"$\times$"},
    **{"≤": r"$\leq$", "≥": r"$\geq$", "µ": r"$\mu$", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
    **{
        letter: f"$\\{name}$"
        for letter, name in zip(
            "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
            re.findall(
                r"\w+",
                "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi "
                "rho sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma "
                "Phi Psi Omega",
            ),
            strict=True,
        )
    },
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def latex(table: SummaryTable) -> str:
    """Return tabulars to `\\input`, which need no package, and the notes as comments."""
    columns = table.columns
    alignment = "".join("l" if column.label else "r" for column in columns)
    header = [_latex_row(line) for line in zip(*(each.heading for each in columns), strict=True)]
    rows = [_latex_row(row) for row in zip(*(each.entries for each in columns), strict=True)]
    tabulars = [
        "\n".join(
            [
                rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
                *(r"\hline", *header, r"\hline\noalign{\smallskip}"),
                *rows[start : start + _ROWS_PER_TABULAR],
                *(r"\hline", r"\end{tabular}"),
            ]
        )
        for start in range(0, len(rows), _ROWS_PER_TABULAR)
    ]
    comments = "".join(f"% {_latex_text(note)}\n" for note in table.notes)
    body = "\n\\par\\bigskip\\noindent\n".join(tabulars)
    return f"{comments}\\noindent{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}%\n{body}}}%\n"


def markdown(table: SummaryTable) -> str:
    """Return a pipe table whose columns line up as plain text too, and the notes below it."""
    texts = [
        [
            _markdown_text(" ".join(filter(None, column.heading))),
            *map(_markdown_entry, column.entries),
        ]
        for column in table.columns
    ]
    for column, lines in zip(table.columns, texts, strict=True):
        width = max(4, *map(len, lines))
        lines[:] = [line.ljust(width) if column.label else line.rjust(width) for line in lines]
        lines.insert(1, ":".ljust(width, "-") if column.label else ":".rjust(width, "-"))
    rows = "".join(f"| {' | '.join(row)} |\n" for row in zip(*texts, strict=True))
    return f"{rows}\nStudy {_markdown_text(' '.join(table.notes))}\n"


def _one_line(text: str) -> str:
    composed = unicodedata.normalize("NFC", text)
    return "".join(each if each.isprintable() else " " for each in composed)


def _markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", _one_line(text))


def _markdown_entry(entry: str | Number) -> str:
    if isinstance(entry, str):
        return _markdown_text(entry)
    digits = entry.digits.replace("-", "−")
    if entry.power is None:
        return digits
    power = f"10{str(entry.power).translate(_SUPERSCRIPTS)}"
    return power if digits == "1" else f"{digits} × {power}"


def _latex_row(entries: Iterable[str | Number]) -> str:
    return " & ".join(map(_latex_entry, entries)) + r" \\"


def _latex_entry(entry: str | Number) -> str:
    if isinstance(entry, str):
        return _latex_text(entry)
    if entry.power is None:
        return f"${entry.digits}$"
    factor = "" if entry.digits == "1" else rf"{entry.digits}\times"
    return f"${factor}10^{{{entry.power}}}$"


def _latex_text(text: str) -> str:
    unjoined = re.split("(?<=-)(?=-)|(?<=')(?=')", _one_line(text))  # pairs would be ligatures
    return "{}".join("".join(map(_latex_character, part)) for part in unjoined)


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    letter, mark = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and mark in _ACCENTS:
        base = "\\i" if letter == "i" else letter
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    # pdfLaTeX stops at a character that it does not know, while XeLaTeX and LuaLaTeX set it.
    return rf"\ifdefined\Umathcode {character}\else{{[U+{ord(character):04X}]}}\fi{{}}"

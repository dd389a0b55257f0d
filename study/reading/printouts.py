"""Turn what NumPy, pandas, MATLAB, Octave, R, Julia and Mathematica print into plain rows."""

import re
from collections.abc import Callable
from typing import NamedTuple

from study.reading.cells import IMAGINARY_UNIT, UNIT, real_and_imaginary
from study.reading.lines import COMMENT, Line

_SPELLINGS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"\b(?:np|numpy)\.(?:float|int)\d+\(([^()\n]{1,40})\)", r"\1"),
        (r"(?<=[\d.])`{1,2}[\d.]*", ""),
        (r"(?<=[\d.])\*\^(?=[+-]?\d)", "e"),
        (r"(?<=[\d.]) ?[×x*·] ?10\^\(?([+-]?\d{1,3})\)?", r"e\1"),
        (r"(?<=[\d.]) {0,9}[+-] ?0\.?0*(?:e\+00)? {0,9}(?:im|[ijI])\b", ""),
        (r"(?m)^ {0,9}Out ?\[\d+\](?://\w+)?[:=]", ""),
        (r"(?m)(?<=,) ?\\$", ""),
        (r"(?m)^ {0,9}\[,\d+\](?: +\[,\d+\])* *$", "Columns 1"),
        (r"(?m)^ {0,9}\[\d+,\]", ""),
        (r"(?m)^eigen\(\) decomposition$", "# eigenvalues"),
        (r"(?m)^Name: ([^,\n]{1,80}), dtype: \w+$", r"# \1"),
    )
]
_COMMAND = re.compile(r"\s*(>{1,3}|julia>|octave(:\d+)?>|In ?\[\d+\]:=?) *[A-Za-z]")
_TYPE_AND_SIZE = re.compile(
    r"(\d+-element|\d+×\d+) \w+\{.*\}.*:|dtype: \w+|\d+[×x]\d+( (single|double).*)?"
    r"|\$values"
)
_VARIABLE = re.compile(r"([^\W\d][\w.]*) =(?: \d+×\d+)?")
_SCALE = re.compile(r"(\d\.\d+e[+-]\d{1,3}) +\*")
_COLUMNS = re.compile(r"Columns? \d+( (through|and) \d+)?:?")
_R_VECTOR = re.compile(r"\s*\[(\d{1,6})\]\s+(\S.*)")
_NUMBERED = re.compile(
    r"(?P<label>[^\W\d_][^\d,;\t|]{0,30}?)?[_(\[{]?(?P<mode>\d{1,3})"
    r"(?:[)\]}]? ?(?P<unit>[(\[][^\d()\[\]]{1,12}[)\]])? ?[:=] *|[).] +|(?(label)[ ,;\t]+|(?!)))"
    rf"(?P<value>-?\d[\d.,eE+±(){IMAGINARY_UNIT}-]*(?: ?{UNIT})?)"
    r"(?:[ ,;\t]+\(?(?P<level>-?[\d.]+ ?dB)\)?)?"
)
_MODE_LABEL = re.compile(r"(?i)|mod[eo]|harmonic|partial|peak|[nk] ?=")
_OPENING = re.compile(
    r"(?m)^(?P<label>[^\n#%]{1,80}?(?:[=:]|<-))?[ \t]{0,80}"
    r"(?:(?:np\.|numpy\.)?(?:array|matrix|tensor|c)(?=\()|(?:Float64|ComplexF64)(?=\[)|(?=[\[{]))"
    r"(?P<body>[\[{(](?=[\s\[{(]{0,200}[-+.\d])"
    rf"[-+\d\s.,;eE\[\]{{}}(){IMAGINARY_UNIT}]*)"
)
_ENDING = re.compile(rf"(?:dtype=[\w.']+\))?[';, ]*(?P<unit>{UNIT})? *(?=\n|\Z)")
_TOKEN = re.compile(r"[\[\]{}();\n]|[^\s,\[\]{}();]+")


class Printout(NamedTuple):
    """`commands` are the lines typed at a prompt. `factors` were multiplied into the numbers."""

    lines: list[Line]
    commands: list[Line]
    factors: list[str]


class _Literal(NamedTuple):
    first: int
    last: int
    name: str
    rows: list[Line]


def plain_rows(text: str, names_column: Callable[[str], bool]) -> Printout:
    """Return the lines with their numbers kept. Text that no program printed stays as it is."""
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text)
    lines = [Line(number, line) for number, line in enumerate(text.split("\n"), 1) if line]
    commands = [line for line in lines if _COMMAND.match(line.text)]
    lines = _with_literals_opened(lines, _literals(text), names_column)
    lines = [
        line
        for line in lines
        if line.text.strip()
        and not _COMMAND.match(line.text)
        and not _TYPE_AND_SIZE.fullmatch(line.text.strip())
    ]
    lines, factors = _scaled(lines)
    lines = _numbered_values(_r_vector(_column_blocks(lines)))
    return Printout(_with_variables_as_headings(lines, names_column), commands, factors)


def _heading(number: int, name: str, rows: list[Line], names_column: Callable[[str], bool]) -> Line:
    """Return a variable's name as the header of a list, or else as a comment."""
    is_list = all(len(row.text.split()) == 1 for row in rows)
    return Line(number, name if is_list and names_column(name) else f"# {name}")


def _with_variables_as_headings(
    lines: list[Line], names_column: Callable[[str], bool]
) -> list[Line]:
    found = [
        (i, m[1]) for i, line in enumerate(lines) if (m := _VARIABLE.fullmatch(line.text.strip()))
    ]
    if len(found) != 1:
        return lines
    ((i, name),) = found
    rows = lines[i + 1 :]
    if len(rows) == 1 and "," not in rows[0].text and not re.search(UNIT, rows[0].text):
        rows = _one_per_line(rows)
    return [*lines[:i], _heading(lines[i].number, name, rows, names_column), *rows]


def _one_per_line(lines: list[Line]) -> list[Line]:
    return [Line(line.number, word) for line in lines for word in line.text.split()]


def _scaled(lines: list[Line]) -> tuple[list[Line], list[str]]:
    """Multiply MATLAB's common factor, 1.0e+03 *, into the rows below it."""
    scaled, factors, factor = [], [], None
    for number, text in lines:
        if found := _SCALE.fullmatch(text.strip()):
            factor = float(found[1])
            factors.append(found[1])
            continue
        if factor is not None and not (_COLUMNS.fullmatch(text.strip()) or COMMENT.match(text)):
            try:
                text = "\t".join(_times(word, factor) for word in text.split())
            except ValueError:
                text = f"{text} *"  # never a row, so that it cannot pass without the factor
        scaled.append(Line(number, text))
    return scaled, factors


def _times(word: str, factor: float) -> str:
    real, imaginary = real_and_imaginary(word)
    ending = f"{float(imaginary) * factor:+.15g}{IMAGINARY_UNIT}" if imaginary else ""
    return f"{float(real) * factor:.15g}{ending}"


def _column_blocks(lines: list[Line]) -> list[Line]:
    """Put the blocks of a wide matrix, each under "Columns 1 through 7", side by side again."""
    starts = [i for i, line in enumerate(lines) if _COLUMNS.fullmatch(line.text.strip())]
    ends = [*starts[1:], len(lines)]
    blocks = [lines[start + 1 : end] for start, end in zip(starts, ends, strict=False)]
    if len({len(block) for block in blocks}) != 1:
        return lines
    if len(blocks[0]) == 1:
        return lines[: starts[0]] + _one_per_line([block[0] for block in blocks])
    rows = zip(*blocks, strict=True)
    joined = [Line(row[0].number, " ".join(part.text for part in row)) for row in rows]
    return lines[: starts[0]] + joined


def _r_vector(lines: list[Line]) -> list[Line]:
    """Drop the [1] and [8] with which R counts the entries, if they count right."""
    plain, count = [], 0
    for line in lines:
        if not (found := _R_VECTOR.fullmatch(line.text)):
            plain.append(line)
            continue
        if int(found[1]) != count + 1:
            return lines
        entries = _one_per_line([Line(line.number, found[2])])
        plain += entries
        count += len(entries)
    return plain


def _numbered_values(lines: list[Line]) -> list[Line]:
    """Make a table of lines such as "f1 = 113.08 Hz", "Mode 2: 214.58" or "3) 326.86"."""
    rows = [line for line in lines if not COMMENT.match(line.text)]
    found: list[tuple[int, re.Match[str]]] = []
    for line in reversed(rows):
        if not (match := _NUMBERED.fullmatch(line.text.strip())):
            break
        found.insert(0, (line.number, match))
        if len(found) > 1000:
            return lines
    labels = {((m["label"] or "").strip(), m["unit"] or "") for _, m in found}
    if len(found) < 2 or len(labels) > 1:
        return lines
    ((label, unit),) = labels
    first = found[0][0]
    # With a header above, or several numbers in a row, this is an ordinary table.
    if any(m["value"].count(",") > ("." not in m["value"]) for _, m in found):
        return lines
    name = f"{'value' if _MODE_LABEL.fullmatch(label) else label} {unit}".strip()
    counter = "mode" if label and label.lower() != "peak" else "number"
    if re.fullmatch(r"(?i)trial|run|take|test|pluck", label):
        return lines
    table = [Line(number, f"{m['mode']}\t{m['value']}\t{m['level'] or ''}") for number, m in found]
    if any(m["mode"] == "0" for _, m in found):
        counter = "number"
    others = [line for line in lines if line.number < first or COMMENT.match(line.text)]
    if name == "value" and any(not COMMENT.match(line.text) for line in others):
        return sorted([*others, *table])
    return [
        *others,
        Line(first, f"{counter}\t{name}" + "\tlevel" * any(m["level"] for _, m in found)),
        *table,
    ]


def _literals(text: str) -> list[_Literal]:
    """Find the bracketed lists and matrices that take up whole lines."""
    literals, line, counted = [], 1, 0
    for found in _OPENING.finditer(text):
        line += text.count("\n", counted, found.start())
        counted = found.start()
        body = found["body"]
        # The body may have run on into the next line, or into the first letter of a word.
        closed = max(map(body.rfind, "]})")) + 1
        has_type = text.startswith("dtype=", found.end())
        end = found.end() if has_type else found.start("body") + closed
        ending = _ENDING.match(text, end)
        rows = _rows_of(body[:closed], line) if ending and closed else []
        if ending and rows and not _COMMAND.match(found[0]):
            name = (found["label"] or "").rstrip("=:<-").strip(' \t{"')
            name += f" ({ending['unit']})" if ending["unit"] else ""
            literals.append(_Literal(line, line + text.count("\n", counted, end), name, rows))
    return literals


def _rows_of(body: str, line: int) -> list[Line]:
    """Return a literal's rows, or none if it is not a plain list or matrix."""
    decimal_commas = "." not in body and re.search(r"\d,\d", body) and re.search(r";|\d \d", body)
    if decimal_commas or re.search(r",\s*,|\d\(|\(\s*[\d.]+\s*\)", body):
        return []
    groups: list[list[Line]] = [[]]
    depth, depths = 0, set()
    for token in _TOKEN.findall(body):
        if token == "\n":
            line += 1
        elif token in "[]{}();":
            depth += (token in "[{(") - (token in "]})")
            groups.append([])
        else:
            groups[-1].append(Line(line, token))
            depths.add(depth)
    groups = [group for group in groups if group]
    if len(depths) != 1 or min(depths) < 1:
        return []
    if len(groups) == 1:
        by_line: dict[int, list[Line]] = {}
        for entry in groups[0]:
            by_line.setdefault(entry.number, []).append(entry)
        widths = {len(row) for row in by_line.values()}
        if len(by_line) == 1 or len(widths) > 1 or re.search(r",\s*\n", body):
            return groups[0]
        groups = list(by_line.values())  # in MATLAB a new line starts a row
    return [Line(row[0].number, "\t".join(entry.text for entry in row)) for row in groups]


def _with_literals_opened(
    lines: list[Line], literals: list[_Literal], names_column: Callable[[str], bool]
) -> list[Line]:
    taken = {n for literal in literals for n in range(literal.first, literal.last + 1)}
    opened = [line for line in lines if line.number not in taken]
    if len(literals) == 1:
        first, _, name, rows = literals[0]
        opened += [_heading(first, name, rows, names_column)] * bool(name) + rows
    elif all(each.name and "\t" not in "".join(r.text for r in each.rows) for each in literals):
        for first, _, name, rows in literals:
            opened.append(Line(first, f"{name}: " + "\t".join(row.text for row in rows)))
    else:
        return lines
    if literals:
        opened = [line for line in opened if line.text.strip() not in ("{", "}")]
    return sorted(opened, key=lambda line: line.number)

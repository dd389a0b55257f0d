"""Find a page's examples and run them in the current folder, for the tests and for the pictures.

- `pycon` is a doctest. A page's blocks share their names.
- `sh` holds commands, which must exit with 0. `make` lines are not run.
- `console` holds such commands after `$ `, each followed by what it prints.
- `csv` and `toml` are saved under the last such `file.name` in the paragraph before. A `toml` block
  without a name must be a valid spec.
- `text` is not run. Any other language is refused.
"""

import doctest
import logging
import re
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from typer.testing import CliRunner

from study.cli.main import app
from study.sweep.spec.document import parse_spec

_FENCE = re.compile(r"^( *)```(.*)\n((?:.*\n)*?)\1```$", re.MULTILINE)
_NOT_RUN = ("text", "{eval-rst}", "{toctree}")
_TEXT_TOOLS = ("cat", "cp", "echo", "head", "printf", "sed")
_DRAWN = re.compile(r"(\[?(<matplotlib\.|<Axes|Text\().*\n)+")
_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


class ExampleError(Exception):
    """An example does not do what its page says."""


class Block(NamedTuple):
    language: str
    text: str
    line: int
    introduction: str


class _IgnoringArtists(doctest.OutputChecker):
    """Lets an example draw without showing the objects that matplotlib returns."""

    def check_output(self, want: str, got: str, optionflags: int) -> bool:
        drawn = not want and _DRAWN.fullmatch(got) is not None
        return drawn or super().check_output(want, got, optionflags)


def blocks_of(page: str) -> Iterator[Block]:
    for fence in _FENCE.finditer(page):
        before = page[: fence.start()]
        text = re.sub(rf"(?m)^{fence[1]}", "", fence[3])
        yield Block(
            fence[2].strip(), text, before.count("\n") + 1, before.rstrip().split("\n\n")[-1]
        )


def run_page(path: Path) -> None:
    """Run a page's examples in order, and raise an `ExampleError` at the first that is wrong."""
    names: dict[str, Any] = {}
    try:
        for block in blocks_of(path.read_text("utf-8")):
            try:
                _run_block(block, names, path.name)
            except ExampleError as error:
                raise ExampleError(f"{path.name}, line {block.line}: {error}") from None
    finally:
        plt.close("all")


def run_doctest(text: str, names: dict[str, Any], source: str, line: int = 0) -> None:
    """Run the `>>>` examples of a text, which add to `names`."""
    test = doctest.DocTestParser().get_doctest(text, names, source, source, line)
    if not test.examples:
        raise ExampleError(f"{source} has no >>> example.")
    if any(each.options.get(doctest.SKIP) or each.want.strip() == "..." for each in test.examples):
        raise ExampleError("an example is skipped, or accepts any output.")
    report: list[str] = []
    runner = doctest.DocTestRunner(_IgnoringArtists(), verbose=False, optionflags=_FLAGS)
    failed = runner.run(test, out=report.append, clear_globs=False).failed
    names.update(test.globs)
    if failed:
        raise ExampleError("\n" + "".join(report))


def _run_block(block: Block, names: dict[str, Any], source: str) -> None:
    if block.language == "pycon":
        run_doctest(block.text, names, source, block.line)
    elif block.language == "sh":
        for line in block.text.replace("\\\n", " ").splitlines():
            _run_line(line)
    elif block.language == "console":
        _run_transcript(block.text)
    elif block.language in ("csv", "toml"):
        _save_or_parse(block)
    elif block.language not in _NOT_RUN:
        raise ExampleError(f"nothing checks a block of {block.language!r}. Use pycon, sh or text.")


def _save_or_parse(block: Block) -> None:
    if names := re.findall(rf"`([\w-]+\.{block.language})`", block.introduction):
        Path(names[-1]).write_text(block.text, "utf-8")
    elif block.language == "toml":
        parse_spec(block.text, Path())
    else:
        raise ExampleError("the paragraph before the table does not name its file.")


def _run_transcript(text: str) -> None:
    before, *exchanges = re.split(r"(?m)^\$ ", text)
    if before:
        raise ExampleError("a console block starts with $ and a command.")
    for exchange in exchanges:
        line, _, expected = exchange.partition("\n")
        printed = _run_line(line)
        if not doctest.OutputChecker().check_output(expected, printed, _FLAGS):
            raise ExampleError(f"{line} printed something else:\n{printed}")


def _run_line(line: str) -> str:
    """Run commands that are joined by &&, and return what they print."""
    lexer = shlex.shlex(line, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    commands: list[list[str]] = [[]]
    for word in lexer:
        if word == "&&":
            commands.append([])
        else:
            commands[-1].append(word)
    return "".join(_run_redirected(words) for words in commands if words and words[0] != "make")


def _run_redirected(words: list[str]) -> str:
    if len(words) < 3 or words[-2] not in (">", ">>"):
        return _run_command(words)
    printed = _run_command(words[:-2])
    with open(words[-1], "w" if words[-2] == ">" else "a", encoding="utf-8") as file:
        file.write(printed)
    return ""


def _run_command(words: list[str]) -> str:
    if words[0] == "study":
        try:
            result = CliRunner().invoke(app, words[1:], catch_exceptions=False)
        finally:
            logging.disable(logging.NOTSET)  # `study run` silences logging for its whole process
        code, printed, errors = result.exit_code, result.stdout, result.output
    elif words[0] in _TEXT_TOOLS:
        done = subprocess.run(words, capture_output=True, encoding="utf-8")
        code, printed, errors = done.returncode, done.stdout, done.stderr
    else:
        raise ExampleError(f"{words[0]} is not run here. Put it into a text block.")
    if code:
        raise ExampleError(f"{shlex.join(words)} exited with {code}:\n{errors}")
    return printed

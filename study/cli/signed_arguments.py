"""Let a command's argument start with a minus sign, as the formula -50*sin(pi*x) does."""

import re
from typing import Any

from typer.core import TyperCommand

from study.errors import InputError

# One or more letters, then at most an attached value, as in -n5 or -count=5.
_OPTION = re.compile(r"-[A-Za-z_]+(\d+|=.*)?")


class SignedArgumentCommand(TyperCommand):
    """A command that reads a word as an option only if it looks like one.

    The parser would take -50*sin(pi*x) for the short options -5, -0 and so on. Such a word is
    moved behind `--`, while a mistyped option stays where the parser will report it.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        options = {name for parameter in self.get_params(ctx) for name in parameter.opts}
        kept: list[str] = []
        moved: list[str] = []
        for previous, word in zip(["", *args], args[:end], strict=False):
            is_argument = previous not in options and word not in options and _is_signed(word)
            (moved if is_argument else kept).append(word)
        return super().parse_args(ctx, [*kept, "--", *moved, *args[end + 1 :]] if moved else args)


def _is_signed(word: str) -> bool:
    if not word.startswith("-") or word.startswith("--"):
        return False
    return not _OPTION.fullmatch(word) or _is_formula(word)


def _is_formula(word: str) -> bool:
    """Tell -x and -pi from options."""
    from study.profiles.formula import parse_formula

    try:
        parse_formula(word, ["x"])
    except InputError:
        return False
    return True

"""Fit text into a plot, and keep users' names from being read as TeX."""

import re
import unicodedata

_LONGEST_NAME = 28


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Cut a long name in the middle, since names often differ only at their ends."""
    name = "".join(filter(str.isprintable, " ".join(name.split())))
    if len(name) <= longest:
        return name
    end = (longest - 1) // 2
    return f"{name[: longest - 1 - end]}…{name[-end:]}"


def text_width(text: str) -> float:
    """Estimate the width of the longest line in ems, generously. Measuring needs a renderer."""
    return max(sum(map(_letter_width, line)) for line in text.split("\n"))


def fitted(text: str, width: float, most_lines: int = 4) -> str:
    """Return text in lines of at most `width` ems, ready for matplotlib.

    A newline in it marks the best place for a break, if one is needed.
    """
    lines: list[str] = []
    for part in text.split("\n"):
        for word in _unbroken(part, width):
            if lines and text_width(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    lines[most_lines - 1 :] = filter(None, [" ".join(lines[most_lines - 1 :])])
    return "\n".join(_cut(line, width) for line in lines).replace("$", r"\$")


def _unbroken(text: str, width: float) -> list[str]:
    """Split text that is too wide into words. "K = 7" stays whole if it fits."""
    if text_width(text) <= width:
        return [text]
    words = re.split("(?<!=) (?!=)", text)
    return [
        part for word in words for part in (word.split() if text_width(word) > width else [word])
    ]


def _cut(line: str, width: float) -> str:
    longest = min(len(line), int(4 * width))
    while longest > 3 and text_width(shortened(line, longest)) > width:
        longest -= 1
    return shortened(line, max(longest, 3))


def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    if letter in " ijlftrI.,:;()'|-":
        return 0.37
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1
    return 0.8 if letter.isupper() or letter in "=+−×<>#&" else 0.64

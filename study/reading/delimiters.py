"""Find what separates the cells of a table, where a comma may also be a decimal mark."""

import csv
import re

from study.reading.numbers import looks_like_number, parse_number

WHITESPACE = " "
NO_DELIMITER = ""


class AmbiguousCommaError(Exception):
    """The commas could separate columns as well as decimals."""


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == NO_DELIMITER:
        return [line.strip().strip('"')]
    if delimiter == WHITESPACE:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def find_delimiter(lines: list[str], header: str | None, fewest_columns: int) -> str:
    """Return the delimiter of the data `lines`, given the line that names their columns."""
    bare = [re.sub(r'"[^"]*"', "_", line).strip() for line in lines]
    for delimiter in ";\t|":
        if sum(delimiter in line for line in bare) * 2 >= len(bare):
            return delimiter
    if not any("," in line for line in bare):
        return WHITESPACE
    words = [line.split() for line in bare]
    commas_within_numbers = all(
        parse_number(word, ",") is not None and "." not in word and word.strip(",") == word
        for line in words
        for word in line
        if "," in word
    )
    if commas_within_numbers and any(len(line) > 1 for line in words):
        return WHITESPACE
    if fewest_columns > 1 or any(len(line) > 1 for line in words):
        return ","
    if header is not None and len(split(header, ",")) > 1:
        return ","
    if not commas_within_numbers:
        grouped = all(parse_number(line, ".") is not None for line in bare)
        return NO_DELIMITER if grouped and not all("," in line for line in bare) else ","
    return NO_DELIMITER if header is not None else _one_column_or_two(bare)


def _one_column_or_two(lines: list[str]) -> str:
    """Decide whether 1,12 is the number 1.12 or mode 1 with the value 12."""
    firsts = [line.partition(",")[0] for line in lines]
    if not all("," in line for line in lines) or not all(map(looks_like_number, firsts)):
        return NO_DELIMITER
    if len(lines) == 1:
        raise AmbiguousCommaError
    if any("-" in first for first in firsts):  # no mode number is negative
        return NO_DELIMITER
    numbers = [int(first or 0) for first in firsts]
    if numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return ","
    if numbers == sorted(set(numbers)) and numbers[-1] <= 2 * len(numbers):
        raise AmbiguousCommaError
    return NO_DELIMITER

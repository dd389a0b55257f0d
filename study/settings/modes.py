"""The mode numbers of an inversion's data: one increasing tuple, from 1, for each spectrum."""

Modes = tuple[tuple[int, ...], ...]


def mode_count(modes: Modes) -> int:
    return sum(map(len, modes))


def has_gaps(modes: Modes) -> bool:
    return any(each[-1] != len(each) for each in modes)


def highest_mode(modes: Modes) -> int:
    return max(each[-1] for each in modes)

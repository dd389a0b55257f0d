"""Where a job's logs are, and how they end."""

import glob
import os
import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

_TAIL_BYTES, _TAIL_LINES = 4000, 15
_OUTPUT_OPTION = re.compile(r"(?:^|\s)(?:-[oeOE]o?\s+|--(?:output|error|stdout|stderr)[=\s]+)(.+)")
_ID_PLACEHOLDER = re.compile(r"%jobid%|%[jJA]|\$JOB_ID|\$PBS_JOBID|\$\(Cluster(Id)?\)")
_OTHER_PLACEHOLDER = re.compile(r"%\d*\w|\$F?\([\w.]+\)|\$\w+")


def own_log_paths(directives: Sequence[str] | Mapping[str, str]) -> list[str]:
    """Return the paths, placeholders and all, to which the user's directives send the output."""
    if isinstance(directives, Mapping):
        return [str(path) for key, path in directives.items() if key.lower() in ("output", "error")]
    options = filter(None, map(_OUTPUT_OPTION.search, directives))
    return [path for option in options for path in shlex.split(option[1])[:1]]


def find_logs(job_id: str, places: Sequence[str]) -> list[Path]:
    """Return a job's logs. A place is a folder, or a path with a queue's placeholders."""
    number = job_id.partition(".")[0]
    named_for_job = re.compile(rf"(^|[-.][eo]?){number}(\.|$)")
    found = set()
    for place in places:
        if os.path.isdir(place):
            files = Path(place).glob(f"*{number}*")
            found |= {path for path in files if named_for_job.search(path.name)}
        else:
            pattern = _ID_PLACEHOLDER.sub(number, glob.escape(place))
            found |= set(map(Path, glob.glob(_OTHER_PLACEHOLDER.sub("*", pattern))))
    return sorted(path.absolute() for path in found if path.is_file())


def end_of_logs(paths: Sequence[Path]) -> str:
    """Return the last lines of each log that has any, under its name."""
    parts = []
    for path in paths:
        with suppress(OSError), path.open("rb") as file:
            file.seek(max(path.stat().st_size - _TAIL_BYTES, 0))
            lines = file.read(_TAIL_BYTES).decode(errors="replace").strip().splitlines()
            if lines:
                parts += [f"The end of {path}:", *(f"    {line}" for line in lines[-_TAIL_LINES:])]
    return "\n".join(parts)

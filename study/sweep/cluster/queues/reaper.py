"""A small process that cancels a run's jobs if the run is killed before it can.

Its arguments are the command that cancels. It reads `+ID` for each new job and `-ID` for each that
has ended, until an empty line or the run's death. It is run by its path, to import nothing more.
"""

import signal
import subprocess
import sys

IDS_PER_COMMAND = 500


def _main(cancel: list[str]) -> None:
    # If the run is itself a job, its queue sends this signal to every process of it.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    jobs: set[str] = set()
    for line in sys.stdin:
        if not line.strip():
            break
        (jobs.add if line[0] == "+" else jobs.discard)(line[1:].strip())
    left = sorted(jobs)
    for start in range(0, len(left), IDS_PER_COMMAND):
        subprocess.run([*cancel, *left[start : start + IDS_PER_COMMAND]], timeout=120)


if __name__ == "__main__":
    _main(sys.argv[1:])

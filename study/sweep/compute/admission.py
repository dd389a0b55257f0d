"""A check that a job runs before it starts workers, so that an unfit node never gets a task."""

import base64
import json
import sys

from study.errors import InputError, RunError
from study.sweep.compute.worker import RunContext, check_worker
from study.sweep.store.location import StoreLocation


def admission_arguments(context: RunContext) -> str:
    """Return Python's arguments for the check, encoded so that no queue can misread a path."""
    reuse = context.reuse and context.reuse.address
    fields = [context.location.address, context.fingerprint, context.code_version, reuse]
    return f"-m {__name__} {base64.urlsafe_b64encode(json.dumps(fields).encode()).decode()}"


def _main(encoded: str) -> None:
    address, fingerprint, version, reuse = json.loads(base64.urlsafe_b64decode(encoded))
    reuse = reuse and StoreLocation(reuse)
    try:
        check_worker(RunContext(StoreLocation(address), fingerprint, version, reuse, False))
    except (InputError, RunError) as error:
        sys.exit(f"This node cannot take part: {error}")


if __name__ == "__main__":
    _main(sys.argv[1])

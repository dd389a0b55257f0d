"""The files of a store that are not an array's own.

zarr warns of any stray file in a group's folder, but never looks into an array's. So the lasting
ones are kept in that of `status`.
"""

ROOT = "zarr.json"
CREATING = ".trace-study.creating"
SPARE_METADATA = "status/.trace-study.metadata"
LOCK = "status/.trace-study.lock"
LEASE = "status/.trace-study.lease"
OLD_LOCK = ".trace-study.lock"
STATUS_CHUNKS = "status/c"

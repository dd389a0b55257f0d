"""The zarr store of a sweep: its format, creation, status and reuse."""

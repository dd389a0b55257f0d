"""`invert_many`: a table of measured spectra, inverted in batches without a cluster or a store."""

"""The plots of a sweep. Every value that one shows belongs to a single cell of the grid."""

"""Looking at a store: statistics, plots, exports and the report."""

"""Results as rows and columns, for the terminal, the report, a paper or a data file."""

"""Cells set against each other: paired draws, rankings and power laws."""

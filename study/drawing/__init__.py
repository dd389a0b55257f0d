"""What all plots share: their style, their text, their ticks and the figure for a paper."""

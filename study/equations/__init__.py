"""The equations that can be inverted, one folder each."""

"""The settings of an inversion: their declarations, validators, defaults and rules."""

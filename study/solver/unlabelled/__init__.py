"""The fit of eigenvalues that carry no labels, since they cross or meet as the profile changes."""

"""What the string and the potential share: real, simple eigenvalues on an interval."""

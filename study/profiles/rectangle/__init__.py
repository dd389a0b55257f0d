"""Functions of x and y on [0, 1] × [0, aspect]."""

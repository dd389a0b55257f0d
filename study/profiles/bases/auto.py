"""No basis in particular: the automatic estimate, whose answer is a curve."""

from study.profiles.bases.cosine import Cosines


class Automatic(Cosines):
    """Its coefficients are the answer's first cosine coefficients. They do not define it."""

    name = "auto"
    automatic = True

"""How far a long computation is: the solvers log it here at level INFO, and commands show it."""

import logging

PROGRESS = logging.getLogger("study.progress")

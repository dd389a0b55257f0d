"""How far a long computation is: solvers log it here at level DEBUG, and commands show it."""

import logging

PROGRESS = logging.getLogger("study.progress")

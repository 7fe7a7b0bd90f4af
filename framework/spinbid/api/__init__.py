"""This package holds the public functions behind the commands.

Each imports the modules that do its work when it is called. Those bring in numba, SciPy or
matplotlib, which are slow to start.
"""

import os
from collections.abc import Callable

from spinbid.search.solver import Solver

PathLike = str | os.PathLike[str]
SolverLike = str | Solver | Callable[..., object]

"""Fast, checked finite-difference code from tensor equations.

`run` runs a case as the command does, `Simulation` steps one, and `load` reads what a run wrote.
"""

from ._arrays import Field, Table
from ._commands import Convergence, Stability, converge, run, stability
from ._listener import RunWarning
from ._native import VERSION as __version__
from ._native import InputError, RunError
from ._results import Results, Summary, load
from ._simulation import Simulation
from ._system import System

__all__ = [
    "Convergence",
    "Field",
    "InputError",
    "Results",
    "RunError",
    "RunWarning",
    "Simulation",
    "Stability",
    "Summary",
    "System",
    "Table",
    "__version__",
    "converge",
    "load",
    "run",
    "stability",
]

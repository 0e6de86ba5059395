"""Place facilities in the plane, and know how far from optimal the answer can be.

>>> import weberkit as wk
>>> result = wk.solve(wk.WeberProblem([[0, 0], [0, 2], [9, 0]], facilities=2), seed=1)
>>> round(result.objective, 6), result.status
(2.0, 'optimal')
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from weberkit.version import __version__

if TYPE_CHECKING:
    from weberkit.files.reading import read
    from weberkit.files.results import read_result
    from weberkit.files.writing import write
    from weberkit.model import (
        FacilityType,
        LinkCost,
        NetworkProblem,
        SitingProblem,
        Solution,
        WeberProblem,
        generate_network,
        generate_siting,
        generate_weber,
    )
    from weberkit.model.control import Progress
    from weberkit.model.errors import CheckError, InfeasibleError, InputError, InputWarning, WeberkitError, WorkerError
    from weberkit.result import Result, check
    from weberkit.solving import solve, solve_exact
    from weberkit.stats import SampleError
    from weberkit.sweeping import sweep
    from weberkit.validation import validate

__all__ = [
    "CheckError",
    "FacilityType",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "LinkCost",
    "NetworkProblem",
    "Progress",
    "Result",
    "SampleError",
    "SitingProblem",
    "Solution",
    "WeberProblem",
    "WeberkitError",
    "WorkerError",
    "__version__",
    "check",
    "generate_network",
    "generate_siting",
    "generate_weber",
    "read",
    "read_result",
    "solve",
    "solve_exact",
    "sweep",
    "validate",
    "write",
]

# Searched in this order on first use, which keeps `import weberkit` instant.
_HOMES = (
    "stats",
    "model.errors",
    "model.control",
    "model",
    "result",
    "files.reading",
    "files.results",
    "files.writing",
    "solving",
    "sweeping",
    "validation",
)


def __getattr__(name: str) -> Any:
    if name in ("stats", "model", "heuristics", "exact", "report"):
        return import_module(f"weberkit.{name}")
    if name in __all__:
        for home in _HOMES:
            found = getattr(import_module(f"weberkit.{home}"), name, None)
            if callable(found):  # not a submodule of the same name
                globals()[name] = found
                return found
    raise AttributeError(f"module 'weberkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)

"""Place facilities in the plane, and know how far from optimal the answer can be.

>>> import weberkit as wk
>>> result = wk.solve(wk.WeberProblem([[0, 0], [0, 2], [9, 0]], facilities=2), seed=1)
>>> round(result.objective, 6), result.status
(2.0, 'optimal')
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from weberkit.moved import MovedModules
from weberkit.version import __version__

if TYPE_CHECKING:
    from weberkit.checking import check
    from weberkit.engine.control import Progress
    from weberkit.estimating import Estimate, estimate_optimum
    from weberkit.files.reading import read
    from weberkit.files.results import read_result
    from weberkit.files.writing import write
    from weberkit.model import (
        Candidates,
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
    from weberkit.model.errors import (
        CheckError,
        InfeasibleError,
        InputError,
        InputWarning,
        NoPlanError,
        WeberkitError,
        WorkerError,
    )
    from weberkit.proving import solve_exact
    from weberkit.result import Result
    from weberkit.solving import solve
    from weberkit.stats import SampleError
    from weberkit.sweeping import sweep
    from weberkit.validation import validate

__all__ = [
    "Candidates",
    "CheckError",
    "Estimate",
    "FacilityType",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "LinkCost",
    "NetworkProblem",
    "NoPlanError",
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
    "estimate_optimum",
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

# Each name's module is imported on first use, which keeps `import weberkit` instant, and the solvers out of
# programs that only read, check or write.
_HOMES = {
    "checking": ("check",),
    "engine.control": ("Progress",),
    "estimating": ("Estimate", "estimate_optimum"),
    "files.reading": ("read",),
    "files.results": ("read_result",),
    "files.writing": ("write",),
    "model": ("FacilityType", "LinkCost", "NetworkProblem", "SitingProblem", "Solution", "WeberProblem"),
    "model.candidates": ("Candidates",),
    "model.errors": (
        "CheckError",
        "InfeasibleError",
        "InputError",
        "InputWarning",
        "NoPlanError",
        "WeberkitError",
        "WorkerError",
    ),
    "model.generate": ("generate_network", "generate_siting", "generate_weber"),
    "proving": ("solve_exact",),
    "result": ("Result",),
    "solving": ("solve",),
    "stats": ("SampleError",),
    "sweeping": ("sweep",),
    "validation": ("validate",),
}

MovedModules.install()


def __getattr__(name: str) -> Any:
    if name in ("stats", "model", "heuristics", "exact", "report"):
        return import_module(f"weberkit.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"weberkit.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'weberkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)

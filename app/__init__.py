"""Place facilities in the plane, and know how far from optimal the answer can be.

>>> import weberkit as wk
>>> result = wk.solve(wk.WeberProblem([[0, 0], [0, 2], [9, 0]], facilities=2), seed=1)
>>> round(result.objective, 6), result.status
(2.0, 'optimal')
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from weberkit.display import NotebookDisplay
from weberkit.old_imports import MovedModules
from weberkit.version import __version__

if TYPE_CHECKING:
    from weberkit.engine.runtime.control import Progress
    from weberkit.jobs.check import check
    from weberkit.jobs.estimate_optimum import estimate_optimum
    from weberkit.jobs.solve import solve
    from weberkit.jobs.solve_exact import solve_exact
    from weberkit.jobs.sweep import sweep
    from weberkit.jobs.validate import validate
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
    from weberkit.reading.read import read
    from weberkit.results.estimate import Estimate
    from weberkit.results.result import Result
    from weberkit.results.stored import read_result
    from weberkit.stats import SampleError
    from weberkit.writing.write import write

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
# programs that only read, check or write. A name that is not listed here is in `model`.
_HOMES = {
    **{verb: f"jobs.{verb}" for verb in ("check", "estimate_optimum", "solve", "solve_exact", "sweep", "validate")},
    **{name: "model.errors" for name in __all__ if name.endswith(("Error", "Warning"))},
    "SampleError": "stats",
    "Progress": "engine.runtime.control",
    "Estimate": "results.estimate",
    "Result": "results.result",
    "read": "reading.read",
    "read_result": "results.stored",
    "write": "writing.write",
}

sys.meta_path.insert(0, NotebookDisplay())
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name in ("stats", "model", "heuristics", "exact", "report"):
        return import_module(f"weberkit.{name}")
    if name in __all__:
        globals()[name] = getattr(import_module(f"weberkit.{_HOMES.get(name, 'model')}"), name)
        return globals()[name]
    raise AttributeError(f"module 'weberkit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)

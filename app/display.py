"""Giving problems, results, sweeps and intervals their display in a notebook.

A notebook asks an object for its ``_repr_html_``. The HTML and its maps are made in ``report/``, which stands above
these classes, so the method is added to them from here. That happens when a class's module is imported, by whatever
path, because ``import weberkit`` itself must not load NumPy.
"""

from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

# For each module: its class, and the function of report/notebook.py that makes the HTML.
_DISPLAYED = {
    "weberkit.model.problem": ("BaseProblem", "problem_html"),
    "weberkit.stats.interval": ("Interval", "interval_html"),
    "weberkit.results.result": ("Result", "result_html"),
    "weberkit.results.sweep": ("Sweep", "sweep_html"),
    "weberkit.results.estimate": ("Estimate", "estimate_html"),
}


class _Loader:
    """Runs a module with its usual loader, and then adds the method to the module's class."""

    def __init__(self, usual: Any) -> None:
        self._usual = usual

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)

    def exec_module(self, module: ModuleType) -> None:
        self._usual.exec_module(module)
        class_name, function_name = _DISPLAYED[module.__name__]

        def _repr_html_(shown: Any) -> str:
            from weberkit.report import notebook

            return str(getattr(notebook, function_name)(shown))

        getattr(module, class_name)._repr_html_ = _repr_html_


class NotebookDisplay:
    """A post-import hook for the modules of ``_DISPLAYED``. It leaves every other import alone."""

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _DISPLAYED else None
        if spec is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec

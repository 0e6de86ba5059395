"""Giving the classes of the lower layers their display in a notebook.

A notebook asks an object for its ``_repr_html_``. The HTML and its maps are made in ``report/``, of which ``model/``
and ``stats/`` know nothing, so the method is added to their classes from above. That happens when a class's module is
imported, by whatever path, because ``import weberkit`` itself must not load NumPy.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_DISPLAYED_CLASSES = {"weberkit.model.problem": "BaseProblem", "weberkit.stats.interval": "Interval"}


def _repr_html_(self: Any) -> str:
    from weberkit.report.notebook import html_of

    return html_of(self)


class _Loader:
    """Runs a module with its usual loader, and then adds the method to the module's class."""

    def __init__(self, usual: Any) -> None:
        self._usual = usual

    def __getattr__(self, name: str) -> Any:
        return getattr(self._usual, name)

    def exec_module(self, module: ModuleType) -> None:
        self._usual.exec_module(module)
        getattr(module, _DISPLAYED_CLASSES[module.__name__])._repr_html_ = _repr_html_


class _Finder:
    """A post-import hook for the modules of ``_DISPLAYED_CLASSES``. It leaves every other import alone."""

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _DISPLAYED_CLASSES else None
        if spec is not None:
            spec.loader = _Loader(spec.loader)  # type: ignore[assignment]
        return spec


def add_notebook_display() -> None:
    """Arrange that problems and intervals have a ``_repr_html_`` as soon as their classes exist."""
    sys.meta_path.insert(0, _Finder())

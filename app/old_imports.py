"""Imports that must keep working after the folders changed."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

# `multi_start` takes a Control, which version 0.1.0 offered under this name alone.
_NEW_NAMES = {"weberkit.model.control": "weberkit.engine.runtime.control"}


class MovedModules:
    """The last finder that Python asks, so it sees only what is not where the install says."""

    def find_spec(self, name: str, path: Any = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in _NEW_NAMES:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if name == "weberkit.engine":  # an editable install of version 0.1.0 has no entry for this folder
            return PathFinder.find_spec(name, [str(Path(__file__).parents[1])])
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's default will do, as :meth:`exec_module` replaces it."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NEW_NAMES[module.__name__])

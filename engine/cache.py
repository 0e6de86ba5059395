"""Where compiled code is kept between runs.

Numba's own cache will not do. It watches only a function's own file, though the code of its callees is
compiled into it. It also unpickles its index before it looks at the stamp, so an index that names a class
which has since been renamed crashes every run. Here each module has a folder of its own in the user's
cache, and the folder's name holds a digest of all that its code depends on. What is stale is never opened.
"""

import contextlib
import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from platformdirs import user_cache_path

_KEPT_PER_MODULE = 4  # several installs may share the cache, and must not evict each other at every run
_STALE_SECONDS = 30 * 24 * 3600
_DIGEST_LENGTH = 20
_FOLDER_NAME = re.compile(rf"([\w.]+)-[0-9a-f]{{{_DIGEST_LENGTH}}}")
_IMPORT = re.compile(rb"^from (weberkit[\w.]*) import", re.MULTILINE)


def cache_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "weberkit") if chosen else user_cache_path("weberkit", appauthor=False) / "compiled"


@cache
def _source(module: str) -> bytes:
    return Path(str(sys.modules[module].__file__)).read_bytes()


def _sources(module: str) -> list[bytes]:
    """The source of a module and of all that it imports from weberkit, directly or not."""
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in found and name in sys.modules:
            found.add(name)
            waiting += [imported.decode() for imported in _IMPORT.findall(_source(name))]
    return [_source(name) for name in sorted(found)]


@cache
def _folder_for(module: str, options: str) -> Path:
    """The module's folder, made and marked as in use. Raises OSError if it cannot be written."""
    settings = f"{options} {numba.__version__} {np.__version__} {sys.implementation.cache_tag}"
    settings += f" {os.environ.get('NUMBA_OPT')} {os.environ.get('NUMBA_BOUNDSCHECK')}"
    digest = hashlib.sha256(b"\0".join([settings.encode(), *_sources(module)])).hexdigest()
    folder = cache_root() / f"{module}-{digest[:_DIGEST_LENGTH]}"
    is_new = not folder.is_dir()
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    os.utime(folder)
    if is_new:
        with contextlib.suppress(OSError):  # another process may be clearing too
            clear_stale(folder.parent)
    return folder


def clear_stale(root: Path) -> None:
    """Remove the folders that have long been unused, and all but each module's last few."""
    named = [(match[1], folder) for folder in root.iterdir() if (match := _FOLDER_NAME.fullmatch(folder.name))]
    newer: dict[str, int] = {}
    for module, folder in sorted(named, key=lambda entry: -entry[1].stat().st_mtime):
        if newer.get(module, 0) >= _KEPT_PER_MODULE or folder.stat().st_mtime < time.time() - _STALE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
        newer[module] = newer.get(module, 0) + 1


class _Locator:
    """Tells Numba where one function's code is kept."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._function = folder, function

    def from_function(self, *_: object) -> "_Locator":
        return self

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


def _quick_loading(cache_class: Any) -> dict[str, Any]:
    """A ``load_overload`` that leaves out Numba's own first step, unless Numba has changed these internals.

    That step imports all that the compiler knows, with SciPy, which takes longer than a small solve. Finished machine
    code needs only the runtime.
    """
    from numba.core.runtime import rtsys

    def load_overload(self: Any, signature: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)

    is_as_known = all(hasattr(cache_class, name) for name in ("_load_overload", "_guard_against_spurious_io_errors"))
    return {"load_overload": load_overload} if is_as_known else {}


def keep_on_disk(dispatcher: Any, options: Mapping[str, object]) -> None:
    """Cache a compiled function. If that cannot be done, it is compiled in every process.

    That is so with no writable folder, under NUMBA_DISABLE_JIT, or if Numba has changed these internals.
    """
    with contextlib.suppress(OSError, ImportError, AttributeError, RuntimeError):
        from numba.core.caching import CompileResultCacheImpl, FunctionCache

        function = dispatcher.py_func
        locator = _Locator(_folder_for(function.__module__, repr(sorted(options.items()))), function)
        placed = type("PlacedCacheImpl", (CompileResultCacheImpl,), {"_locator_classes": [locator]})
        members = {"_impl_class": placed, **_quick_loading(FunctionCache)}
        dispatcher._cache = type("PlacedCache", (FunctionCache,), members)(function)

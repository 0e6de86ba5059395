"""Where compiled code is kept between runs.

Numba's own cache will not do. It watches only a function's own file, though the code of its callees is compiled into
it. It loads whatever it finds, and two processes that save at once can mix up its index. Here each module has a folder
of its own in the user's cache, and the folder's name holds a digest of all that its code depends on, so what is stale
is never opened. Each signature of a function is one file, which is written whole and begins with its checksum.
"""

import contextlib
import hashlib
import logging
import os
import pickle
import re
import shutil
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from platformdirs import user_cache_path

_KEPT_PER_MODULE = 4  # several installs may share the cache, and must not evict each other at every run
_STALE_SECONDS = 30 * 24 * 3600
_DIGEST_LENGTH = 20
_FOLDER_NAME = re.compile(rf"([\w.]+)-[0-9a-f]{{{_DIGEST_LENGTH}}}")
_IMPORT = re.compile(rb"^from (weberkit[\w.]*) import", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size

FAILED_SAVES: list[str] = []  # the reasons, in this process


def cache_root() -> Path:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen, "weberkit") if chosen else user_cache_path("weberkit", appauthor=False) / "compiled"


def can_save() -> bool:
    """Whether a file can be made in the cache, and none has failed so far."""
    try:
        cache_root().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_root()).close()
    except OSError:
        return False
    return not FAILED_SAVES


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:_DIGEST_LENGTH]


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
    """The module's folder, which need not exist. It is marked as in use, where that is allowed."""
    settings = f"{options} {numba.__version__} {llvmlite.__version__} {np.__version__} {sys.implementation.cache_tag}"
    settings += f" {os.environ.get('NUMBA_OPT')} {os.environ.get('NUMBA_BOUNDSCHECK')}"
    folder = cache_root().absolute() / f"{module}-{_digest(settings.encode(), *_sources(module))}"
    with contextlib.suppress(OSError):
        os.utime(folder)
    return folder


def clear_stale(root: Path) -> None:
    """Remove the folders that have long been unused, and all but each module's last few."""
    named = [(match[1], folder) for folder in root.iterdir() if (match := _FOLDER_NAME.fullmatch(folder.name))]
    newer: dict[str, int] = {}
    for module, folder in sorted(named, key=lambda entry: -entry[1].stat().st_mtime):
        if newer.get(module, 0) >= _KEPT_PER_MODULE or folder.stat().st_mtime < time.time() - _STALE_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
        newer[module] = newer.get(module, 0) + 1


def _checksum(path: Path, payload: bytes) -> bytes:
    """The checksum of an entry. It covers the file's name and folder, so that no entry can pass for another."""
    return hashlib.sha256(f"{path.parent.name}/{path.name}".encode() + payload).digest()


def _read_entry(path: Path) -> bytes | None:
    """Read an entry's payload. Returns None if the file is missing, unreadable or damaged."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return payload if checksum == _checksum(path, payload) else None


def _write_entry(path: Path, payload: bytes) -> None:
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(OSError):  # another process may be clearing too
            clear_stale(path.parent.parent)
    draft = path.with_suffix(f".{uuid.uuid4().hex[:_DIGEST_LENGTH]}.tmp")
    try:
        draft.write_bytes(_checksum(path, payload) + payload)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


class _Entries(NullCache):
    """The cache of one function's machine code, with the interface that Numba's dispatchers use."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder, self._name = folder, function.__name__

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def _path(self, arguments: Any, codegen: Any) -> Path:
        """The file for these argument types. A type's text has its layout and flags; the magic tuple, the processor."""
        key = repr([*map(str, arguments), codegen.magic_tuple()])
        return self._folder / f"{self._name}-{_digest(key.encode())}.nbc"

    def load_overload(self, arguments: Any, target_context: Any) -> Any:
        """Load compiled code, if there is any. Numba's own cache would first import the whole compiler."""
        payload = _read_entry(self._path(arguments, target_context.codegen()))
        if payload is None:
            return None
        compiled_for, parts = pickle.loads(payload)
        if compiled_for != tuple(arguments):  # two classes of one name
            return None
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        try:
            _write_entry(self._path(arguments, compiled.codegen), dumps((tuple(arguments), compiled._reduce())))
        except OSError as error:
            if not FAILED_SAVES:
                message = "Compiled code cannot be saved in %s (%s), so the next run will compile it again."
                logging.getLogger("weberkit").info(message, cache_root(), error.strerror)
            FAILED_SAVES.append(str(error.strerror))


def keep_on_disk(dispatcher: Any, options: Mapping[str, object]) -> None:
    """Cache a compiled function. Without its source, as in a frozen program, it is compiled in every process."""
    function = dispatcher.py_func
    with contextlib.suppress(OSError, AttributeError):
        dispatcher._cache = _Entries(_folder_for(function.__module__, repr(sorted(options.items()))), function)

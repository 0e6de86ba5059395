"""Writing files whole or not at all."""

import itertools
import os
import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from weberkit.model.errors import InputError

_PAUSES = (0.05, 0.2)  # seconds between tries: a virus scanner or an indexer holds a new file for a moment
IN_USE = "is open in another program, or protected"

_deferred: ContextVar[list[str]] = ContextVar("deferred")


def require_writable(folder: Path) -> None:
    """Make the folder, and fail now if nothing can be written there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except FileExistsError:
        raise InputError(f"cannot write to the folder {folder}: a file has that name") from None
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from None


@contextmanager
def deferring_errors() -> Iterator[None]:
    """Write a new file beside each one that cannot be replaced, and raise one error for them all at the end.

    Windows lets nobody replace a file that Excel has open.
    """
    deferred: list[str] = []
    token = _deferred.set(deferred)
    try:
        yield
    finally:
        _deferred.reset(token)
    if deferred:
        raise InputError(f"{'; '.join(deferred)}. Everything else was written")


def remove(path: Path) -> None:
    """Remove a file of an earlier result. If that fails, raise an error, or defer it in :func:`deferring_errors`."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        message = f"{path} is left from an earlier result, since it {IN_USE}"
        if (deferred := _deferred.get(None)) is None:
            raise InputError(message) from None
        deferred.append(message)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode(errors="replace"))


def unused_name(path: Path) -> Path:
    """Return the path if nothing is there, and else the first that is free of plan-2.xlsx, plan-3.xlsx and so on."""
    numbered = (path.with_stem(f"{path.stem}-{n}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], numbered) if not name.exists())


def _move_into_place(draft: Path, path: Path) -> bool:
    for pause in (0, *_PAUSES):
        time.sleep(pause)
        try:
            draft.replace(path)
            return True
        except PermissionError:
            if not path.is_file():
                raise
    if (deferred := _deferred.get(None)) is None:
        raise InputError(f"cannot write {path}: it {IN_USE}")
    beside = unused_name(path)
    draft.replace(beside)
    deferred.append(f"{path} {IN_USE}, so it is unchanged, and the new one is {beside.name}")
    return False


def write_bytes(path: Path, data: bytes) -> bool:
    """Write a file. Return False if the one there could not be replaced, so that the new one is beside it."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            return _move_into_place(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

"""Which files of an output folder are still as weberkit wrote them. No other is removed or lost."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from weberkit.reading.messages import warn
from weberkit.text.json_text import to_json
from weberkit.writing.atomic import remove, require_writable, unused_name, write_bytes, write_text
from weberkit.writing.legacy_folders import counts_in, unchanged_files

RECORD_FILE = ".weberkit.json"


def _checksum(path: Path) -> str | None:
    """Return the file's SHA-256, or None if it cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _name_for_a_copy(path: Path) -> Path:
    return unused_name(path.with_stem(f"{path.stem}-yours"))


def _warn_of_keeping(path: Path, kept: Path) -> None:
    warn(f"{path} was not as weberkit had written it, so it was kept as {kept.name}")


@dataclass
class OwnFiles:
    """The record of what weberkit has written into a folder."""

    folder: Path
    checksums: dict[str, str | None]  # by name
    counts: list[int]  # of a sweep, each of which has a folder in this one

    def remove(self, name: str) -> bool:
        """Remove the file if it is ours. Return False if it was ours, but stays because the user has changed it."""
        path = self.folder / name
        if name not in self.checksums:
            return True
        if path.exists() and _checksum(path) != self.checksums[name]:
            return False
        remove(path)
        if not path.exists():
            del self.checksums[name]
        return True

    def set_aside(self, name: str) -> None:
        """Give a file of the user's another name. One that another program holds stays."""
        path = self.folder / name
        if path.is_file():
            with suppress(OSError):
                _warn_of_keeping(path, path.rename(_name_for_a_copy(path)))

    def write(self, name: str, text: str) -> None:
        """Write a file. If that would replace something of the user's, a copy of it is kept."""
        path, data = self.folder / name, text.encode(errors="replace")
        checksum = hashlib.sha256(data).hexdigest()
        if path.is_file() and _checksum(path) not in (checksum, self.checksums.get(name, checksum)):
            is_written = _write_keeping_a_copy(path, data)
        else:
            is_written = write_bytes(path, data)
        if is_written:
            self.checksums[name] = checksum


def _write_keeping_a_copy(path: Path, data: bytes) -> bool:
    """Replace a file of the user's after copying it, and return whether it was replaced.

    If no copy can be made, it stays, and the new one goes beside it.
    """
    copy = _name_for_a_copy(path)
    try:
        shutil.copy2(path, copy)
    except OSError as error:
        write_bytes(beside := unused_name(path), data)
        warn(f"no copy of {path} could be kept ({error.strerror}), so it stays, and the new one is {beside.name}")
        return False
    if not write_bytes(path, data):
        remove(copy)
        return False
    _warn_of_keeping(path, copy)
    return True


def _recorded(folder: Path) -> OwnFiles:
    """Return the folder's record. If that is missing or damaged, work it out from the files themselves."""
    try:
        record = json.loads((folder / RECORD_FILE).read_bytes())
        return OwnFiles(folder, dict(record["sha256"]), [int(count) for count in record["counts"]])
    except (OSError, ValueError, KeyError, TypeError):
        return OwnFiles(folder, {name: _checksum(folder / name) for name in unchanged_files(folder)}, counts_in(folder))


@contextmanager
def own_files(folder: Path) -> Iterator[OwnFiles]:
    """Make the folder if need be, and bring its record up to date at the end, even after an error."""
    require_writable(folder)
    own = _recorded(folder)
    try:
        yield own
    finally:
        if own.checksums or own.counts:
            write_text(folder / RECORD_FILE, to_json({"sha256": own.checksums, "counts": own.counts}))
        else:
            remove(folder / RECORD_FILE)

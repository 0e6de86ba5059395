"""Whether a second Python can be started."""

import re
import sys
from pathlib import PureWindowsPath

_PYTHON = re.compile(r"(python|pypy)[\d.]*[a-z]?(_d)?(\.exe)?", re.IGNORECASE)


def python_executable() -> str | None:
    """The path of Python, or None in a program that embeds it, such as QGIS, and in a frozen one."""
    name = PureWindowsPath(sys.executable or "").name  # this class splits at either slash
    return sys.executable if _PYTHON.fullmatch(name) and not getattr(sys, "frozen", False) else None

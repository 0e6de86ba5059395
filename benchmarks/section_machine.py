"""The hardware and versions, and how long it takes to start."""

import os
import platform
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from common import Tables, instance, table, timed

FIRST_USES = (
    "demo",
    "demo --capacity 15000000",
    "demo --candidates customers",
    "demo --facilities auto --max-distance 500",
    "demo-network",
)


def _first_uses() -> Iterator[tuple[str, str]]:
    """Each compiles what those before it have not, into a cache that starts empty."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        for arguments in FIRST_USES:
            _, seconds, _ = timed([sys.executable, "-m", "weberkit", "solve", *arguments.split()], environment)
            yield f"`weberkit solve {arguments}`", f"{seconds:.1f} s"


def _median(*command: Any) -> str:
    return f"{statistics.median(timed([sys.executable, *command])[1] for _ in range(5)):.2f} s"


def run() -> Tables:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("numpy", "scipy", "numba", "ortools", "POT", "scikit-learn", "spopt", "PySCIPOpt")
    machine = (
        f"{cpu[1] if cpu else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}; " + ", ".join(f"{name} {version(name)}" for name in packages) + "."
    )
    rows = [
        ("`import weberkit`", _median("-c", "import weberkit")),
        ("`weberkit --help`", _median("-m", "weberkit", "--help")),
        ("`weberkit solve demo`", _median("-m", "weberkit", "solve", "demo")),
        *(
            (f"`weberkit solve {name}`", _median("-m", "weberkit", "solve", name))
            for name in ("demo-network", "demo-siting")
        ),
        *(
            (f"`weberkit solve` on {name}", _median("-m", "weberkit", "solve", instance(name)))
            for name in ("weber-3x9", "weber-5x30")
        ),
    ]
    return {
        "machine": machine,
        "start": table("command | wall clock, median of 5", rows),
        "first": table("first use, in this order | wall clock", _first_uses()),
    }

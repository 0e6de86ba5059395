"""The hardware and versions, and how long it takes to start."""

import os
import platform
import re
import statistics
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from common import Tables, instance, table, timed


def _median(*command: Any) -> str:
    return f"{statistics.median(timed([sys.executable, *command])[1] for _ in range(5)):.2f} s"


def run() -> Tables:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ("numpy", "scipy", "numba", "ortools", "POT", "scikit-learn", "spopt", "PySCIPOpt")
    machine = (
        f"{cpu[1] if cpu else platform.machine()}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}; " + ", ".join(f"{name} {version(name)}" for name in packages) + "."
    )
    with tempfile.TemporaryDirectory() as cache:
        cold = timed([sys.executable, "-m", "weberkit", "solve", "demo"], {**os.environ, "NUMBA_CACHE_DIR": cache})[1]
    rows = [
        ("`import weberkit`", _median("-c", "import weberkit")),
        ("`weberkit --help`", _median("-m", "weberkit", "--help")),
        ("`weberkit solve demo`, first run, with compilation (once)", f"{cold:.0f} s"),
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
    return {"machine": machine, "start": table("command | wall clock, median of 5", rows)}

"""What the benchmark sections share: the data, the command line as a user runs it, and tables."""

import csv
import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("WEBERKIT_DATA", ROOT.parent / "shared"))
WORK = ROOT / "benchmarks" / "work"
TSPLIB = DATA / "public" / "tsplib"

Tables = dict[str, str]


def instance(name: str) -> Path:
    return DATA / "instances" / f"{name}.json"


def records(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def best_known() -> dict[str, float]:
    return {row["instance"]: float(row["best_known"]) for row in records(DATA / "instances" / "references.csv")}


# A process inherits its parent's peak memory, so a small one stands in between.
_LAUNCHER = """import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"""


def timed(command: Sequence[Any], env: dict[str, str] | None = None) -> tuple[str, float, float]:
    """A process's output, its wall-clock seconds, and its peak memory in MB."""
    words = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    *lines, last = subprocess.run(words, capture_output=True, text=True, env=env, check=True).stdout.splitlines()
    seconds, memory = map(float, last.split())
    return "\n".join(lines), seconds, memory


def weberkit(*arguments: Any) -> dict[str, Any]:
    """The JSON result of one command, with ``wall`` seconds and peak ``memory``."""
    output, wall, memory = timed([sys.executable, "-m", "weberkit", *arguments, "--json"])
    return {**json.loads(output), "wall": wall, "memory": memory}


def solved(problem: Any, *flags: Any) -> dict[str, Any]:
    """As :func:`weberkit`, for ``solve`` on a problem's JSON file."""
    from weberkit import write

    write(WORK / "problem.json", problem)
    return weberkit("solve", WORK / "problem.json", *flags)


def above(value: float, reference: float) -> str:
    return f"{round(100 * (value / reference - 1), 3) + 0.0:+.3f}%"


def table(header: str, rows: Iterable[Sequence[Any]]) -> str:
    """Markdown, with the header's cells between bars. Rows are shown as they come."""
    lines = [f"| {header} |", "|---" * (header.count("|") + 1) + "|"]
    print(*lines, sep="\n", flush=True)
    for row in rows:
        lines.append("| " + " | ".join(map(str, row)) + " |")
        print(lines[-1], flush=True)
    return "\n".join(lines)

"""What the benchmark sections share: the data, the command line as a user runs it, and tables."""

import csv
import json
import os
import subprocess
import sys
import time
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


def timed(command: Sequence[Any], env: dict[str, str] | None = None) -> tuple[str, float, float]:
    """A process's output, its wall-clock seconds, and its peak memory in MB."""
    started, words = time.perf_counter(), [str(word) for word in command]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=env) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(words)} failed")
    return output, time.perf_counter() - started, usage.ru_maxrss / 1024


def weberkit(*arguments: Any) -> dict[str, Any]:
    """The JSON result of one command, with ``wall`` seconds and peak ``memory``."""
    output, wall, memory = timed([sys.executable, "-m", "weberkit", *arguments, "--json"])
    return {**json.loads(output), "wall": wall, "memory": memory}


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

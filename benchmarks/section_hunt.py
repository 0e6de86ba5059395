"""The differential hunt on the code as it is, and with each of two fixes taken out again."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from common import ROOT, WORK, Tables, table

CASES, CASES_PER_FAULT = 10_000, 300
LAYERS = ("model", "engine", "stats", "heuristics", "exact")

# What is taken out: (the family that shows it, the file, its right text, the faulty text).
FAULTS = {
    "matching drops outputs that lose by themselves": (
        "cheap supply",
        "exact/lagrangian/flows.py",
        "cheapest_input + reduced[n] < 0.0",
        "reduced[n] < 0.0",
    ),
    "a box reaches half its width from a rounded centre": (
        "dear and far",
        "exact/lagrangian/tangent_planes.py",
        "max(x - left, right - x), max(y - bottom, top - y)",
        "0.5 * (right - left), 0.5 * (top - bottom)",
    ),
}


def _copy_with(file: str, right: str, faulty: str) -> Path:
    """A folder that holds the package with that one change."""
    folder = WORK / "faulty"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(ROOT / "app", folder / "weberkit")
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, folder / "weberkit" / layer)
    path = folder / "weberkit" / file
    if path.read_text().count(right) != 1:
        sys.exit(f"{file} no longer holds {right!r} once; update FAULTS")
    path.write_text(path.read_text().replace(right, faulty))
    return folder


def _hunt(cases: int, family: str | None = None, package: Path | None = None) -> list[str]:
    command = [sys.executable, "-m", "hunt", "--cases", str(cases), *(["--family", family] if family else [])]
    environment = os.environ | ({"PYTHONPATH": str(package)} if package else {})
    output = subprocess.run(command, cwd=ROOT / "tests", env=environment, stdout=subprocess.PIPE, text=True).stdout
    (WORK / f"hunt-{family or 'all'}.log").write_text(output)
    counts = re.search(r"([\d,]+) cases in (\d+) s\n([\d,]+) bounds, ([\d,]+) of", output)
    if counts is None:
        sys.exit(f"the hunt did not finish; see {WORK}")
    faults = re.findall(r"([\d,]+) with the fault: (false bound)?", output)
    false, other = (sum(int(n.replace(",", "")) for n, sort in faults if bool(sort) == is_false) for is_false in (1, 0))
    return [f"{counts[1]}, {family or 'all families'}", counts[3], counts[4], str(false), str(other), f"{counts[2]} s"]


def _rows() -> Iterator[list[str]]:
    for name, (family, *change) in FAULTS.items():
        yield [name, *_hunt(CASES_PER_FAULT, family, _copy_with(*change))]
    yield ["as it is", *_hunt(CASES)]


def run() -> Tables:
    header = "code | cases | bounds | within 1% of the best plan | cases with a false bound | with another fault | time"
    return {"hunt": table(header, _rows())}

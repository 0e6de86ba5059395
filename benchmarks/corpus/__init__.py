"""Samples of many heuristics on problems with known optima, from which the default interval is calibrated.

``published`` reads other people's runs. ``facilities`` runs our heuristics against our exact solvers, and
``combinatorial`` and ``continuous`` run heuristics from PyPI. ``greedy`` has textbook rules.
Runs are seeded, and kept in the work folder.
"""

import json
from collections.abc import Callable
from dataclasses import asdict

from common import WORK
from joblib import Parallel, delayed

from corpus import combinatorial, continuous, facilities, greedy, published
from corpus.sample import Sample

SOURCES = {
    "facilities": facilities.JOBS,
    "combinatorial": combinatorial.JOBS,
    "continuous": continuous.JOBS,
    "greedy": greedy.JOBS,
}


def _drawn(name: str, jobs: list[Callable[[], list[Sample]]]) -> list[Sample]:
    path = WORK / f"corpus-{name}.json"
    if not path.exists():
        print(f"Drawing {path.name} ...", flush=True)
        samples = [sample for found in Parallel(-1, batch_size=1)(delayed(job)() for job in jobs) for sample in found]
        WORK.mkdir(exist_ok=True)
        path.write_text(json.dumps([asdict(sample) for sample in samples]))
    return [Sample(**record) for record in json.loads(path.read_text())]


def load() -> list[Sample]:
    """The whole corpus. Delete the work folder's corpus files to draw it anew."""
    return [*published.samples(), *(sample for name, jobs in SOURCES.items() for sample in _drawn(name, jobs))]

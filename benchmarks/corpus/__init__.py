"""Samples of many heuristics on problems with known optima, on which the default interval is calibrated.

The borrowed calibration has those that :func:`load` gives: ``published`` reads other people's runs, ``combinatorial``
and ``continuous`` run heuristics from PyPI, and ``greedy`` has textbook rules. ``own`` has weberkit's, for the built-in
ones. Runs are seeded, and kept in the work folder.
"""

import json
from collections.abc import Callable
from dataclasses import asdict, replace

from common import WORK
from joblib import Parallel, delayed

from corpus import combinatorial, continuous, greedy, published
from corpus.sample import Sample

USUAL_RUNS = 50  # of a longer sample, coverage is measured on the first so many

# A family that names none of these is one of SciPy's optimisers.
_LIBRARIES = {
    "OR-Tools": "OR-Tools",
    "NetworkX": "NetworkX",
    "k-means": "scikit-learn",
    "greedy": "textbook greedy rules",
}
SOURCES = {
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
    samples = [Sample(**record) for record in json.loads(path.read_text())]
    return [replace(sample, source=_LIBRARIES.get(sample.family.split()[0], "SciPy")) for sample in samples]


def load() -> list[Sample]:
    """The whole corpus. Delete the work folder's corpus files to draw it anew."""
    return [*published.samples(), *(sample for name, jobs in SOURCES.items() for sample in _drawn(name, jobs))]

"""Rebuild the default interval's calibrations: python benchmarks/calibrate.py [borrowed] [built-in] [answers]"""

import json
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

import corpus
import numpy as np
from answers import answers
from common import ROOT
from corpus import own
from corpus.sample import Sample
from joblib import Parallel, delayed

from weberkit.stats import answer, borrowed
from weberkit.stats.calibration import BUILT_IN, SIZES, Calibration, score_instance
from weberkit.stats.calibration_files import BUILT_IN_FILE, document_of
from weberkit.stats.conformal import LEVELS
from weberkit.stats.sample import SAME, merge_ties

DIGITS = 4


def fit(samples: Iterable[Sample]) -> borrowed.Borrowed:
    return borrowed.fit((sample.source, *sample.minimised()) for sample in samples)


def held_out(samples: Sequence[Sample]) -> dict[str, borrowed.Borrowed]:
    """For each source, the borrowed calibration on all the others."""
    sources = list(dict.fromkeys(sample.source for sample in samples))
    jobs = (delayed(fit)([sample for sample in samples if sample.source != source]) for source in sources)
    return dict(zip(sources, Parallel(-1)(jobs), strict=True))


def runs_and_miss(sample: Sample, count: int | None = None) -> tuple[np.ndarray, float]:
    """The first so many runs as the intervals take them, and the least width that holds the optimum."""
    values, optimum = sample.minimised()
    runs = merge_ties(values[:count])
    return runs, float(runs.min() - optimum - SAME * (abs(optimum) or 1.0))


def _coverage_by_source(samples: Sequence[Sample]) -> list[float]:
    """For each of the LEVELS: the mean over the sources, each held out."""
    shares = []
    for source, others in held_out(samples).items():
        judged = [runs_and_miss(sample, corpus.USUAL_RUNS) for sample in samples if sample.source == source]
        evidence = [(borrowed.evidence_of(np.sort(runs)), miss) for runs, miss in judged]
        shares.append([np.mean([others.width(one, level) >= miss for one, miss in evidence]) for level in LEVELS])
    return np.mean(shares, axis=0).tolist()


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items() if part is not False}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value


def _built_in(group: str, samples: Sequence[Sample]) -> Calibration:
    """Up to the first size that covers three quarters of the samples."""
    last = np.searchsorted(SIZES, np.quantile([len(sample.values) for sample in samples], 0.75))
    sizes = SIZES[: last + 1]
    instances = [
        score_instance(*sample.minimised(), sizes, is_best_known=True, facilities=own.facilities_of(sample))
        for sample in samples
    ]
    return Calibration(sizes, tuple(instances), group, BUILT_IN)


def calibrate_answers() -> None:
    solves = answers(for_calibration=True)
    factors = answer.fit((np.array(one["sample"]), one["objective"], one["bound"], one["optimum"]) for one in solves)
    data = {"solves": len(solves), "levels": LEVELS, "factors": np.round(factors, DIGITS).tolist()}
    path = ROOT / "stats" / answer.FILE.name
    path.write_text(json.dumps(data) + "\n")
    print(f"Wrote {path} from {len(solves)} solves.")


def calibrate_borrowed() -> None:
    samples = corpus.load()
    found = replace(fit(samples), held_out=_coverage_by_source(samples))
    data = {"samples": len(samples), "sizes": borrowed.SIZES, "levels": LEVELS, "hit_classes": borrowed.HIT_CLASSES}
    lines = [f' "{key}": {json.dumps(value)}' for key, value in _rounded(data | asdict(found)).items()]
    path = ROOT / "stats" / borrowed.FILE.name
    path.write_text("{\n" + ",\n".join(lines).replace("], [", "],\n  [") + "\n}\n")
    print(f"Wrote {path} from {len(samples)} samples of {found.sources} sources.")


def calibrate_built_in() -> None:
    samples = own.samples(for_calibration=True)
    made = [_built_in(group, [sample for sample in samples if sample.family == group]) for group in own.GROUPS]
    text = json.dumps(_rounded(document_of(made)), separators=(",", ":"))
    path = ROOT / "stats" / BUILT_IN_FILE.name
    path.write_text(text.replace('{"runs"', '\n{"runs"').replace('{"sizes"', '\n{"sizes"') + "\n")
    print(f"Wrote {path} from {len(samples)} problems.")


PARTS = {"borrowed": calibrate_borrowed, "built-in": calibrate_built_in, "answers": calibrate_answers}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

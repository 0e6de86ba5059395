"""Rebuild the default interval's calibrations: python benchmarks/calibrate.py [samples] [answers]"""

import json
import sys
from collections.abc import Iterable
from dataclasses import asdict

import corpus
import numpy as np
from answers import answers
from common import ROOT
from corpus.sample import Sample

from weberkit.stats import answer, calibration

DIGITS = 4


def fit(samples: Iterable[Sample]) -> calibration.Calibration:
    return calibration.fit((sample.sign * np.array(sample.values), sample.sign * sample.optimum) for sample in samples)


def calibrate_answers() -> None:
    solves = answers(for_calibration=True)
    factors = answer.fit((np.array(one["sample"]), one["objective"], one["bound"], one["optimum"]) for one in solves)
    data = {"solves": len(solves), "levels": calibration.LEVELS, "factors": np.round(factors, DIGITS).tolist()}
    path = ROOT / "stats" / answer.FILE.name
    path.write_text(json.dumps(data) + "\n")
    print(f"Wrote {path} from {len(solves)} solves.")


def calibrate_samples() -> None:
    samples = corpus.load()
    found = fit(samples)
    data = {
        "samples": len(samples),
        "families": len({sample.family for sample in samples}),
        "sizes": calibration.SIZES,
        "levels": calibration.LEVELS,
        "hit_classes": calibration.HIT_CLASSES,
    }
    lines = [f' "{key}": {json.dumps(value)}' for key, value in data.items()]
    for key, table in asdict(found).items():
        rows = ",\n".join(f"  {json.dumps(np.round(row, DIGITS).tolist())}" for row in table)
        lines.append(f' "{key}": [\n{rows}\n ]')
    path = ROOT / "stats" / calibration.FILE.name
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Wrote {path} from {len(samples)} samples of {data['families']} families of heuristics.")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("samples", "answers"):
        {"samples": calibrate_samples, "answers": calibrate_answers}[part]()

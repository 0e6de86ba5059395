"""Rebuild the default interval's calibration from the corpus: python benchmarks/calibrate.py"""

import json
from collections.abc import Iterable
from dataclasses import asdict

import corpus
import numpy as np
from common import ROOT
from corpus.sample import Sample

from weberkit.stats import calibration

DIGITS = 4


def fit(samples: Iterable[Sample]) -> calibration.Calibration:
    return calibration.fit((sample.sign * np.array(sample.values), sample.sign * sample.optimum) for sample in samples)


def main() -> None:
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
    main()

"""How often each kind of interval holds the optimum, on the corpus.

Each family of heuristics is judged by a calibration on all the others, so no figure here has seen its own sample.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from unittest import mock

import corpus
import numpy as np
from calibrate import fit
from common import ROOT, Tables, table
from corpus.sample import Sample
from joblib import Parallel, delayed
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from weberkit.report.style import render
from weberkit.stats import calibration, optimum_interval
from weberkit.stats.coverage import Trial, judge
from weberkit.stats.interval import METHODS

SIZE, LEVEL = 30, 0.95
LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)
SIZES = (5, 10, 20, 30, 50)
DESIGNS = {
    *((method, SIZE, level) for method in METHODS for level in (LEVELS if method != "golden-alt" else [LEVEL])),
    *(("calibrated", size, LEVEL) for size in SIZES),
}


@dataclass(frozen=True)
class Judged:
    sample: Sample
    trial: Trial
    nominal: float
    chance_of_miss: float | None

    @property
    def holds(self) -> bool:
        return self.trial.outcome == "covered"


Study = dict[tuple[str, int, float], list[Judged]]


def _judge(sample: Sample, method: str, size: int, level: float) -> Judged:
    values = sample.values[:size]
    estimator = "mle" if method in ("golden-alt", "los-lardinois") else "zanakis"  # the others do not use the fit
    interval = optimum_interval(values, level, sample.maximize, method=method, estimator=estimator)
    best = max(values) if sample.maximize else min(values)
    trial = judge(interval, best, sample.optimum, sample.optimum, sample.maximize)
    return Judged(sample, trial, interval.confidence_level, interval.chance_better_exists)


def _hold_out(family: str, samples: list[Sample]) -> Study:
    others = fit(sample for sample in samples if sample.family != family)
    with mock.patch.object(calibration, "shipped", return_value=others):
        return {
            design: [_judge(sample, *design) for sample in samples if sample.family == family] for design in DESIGNS
        }


def _share(flags: Sequence[bool]) -> str:
    return f"{np.mean(flags):.1%}" if len(flags) >= 50 else f"{sum(flags)} of {len(flags)}"


def _cells(group: Sequence[Judged]) -> list[str]:
    """Held; held where the sample missed; supported; held of those."""
    given = [one for one in group if one.trial.outcome != "withheld"]
    return [
        _share([one.holds for one in given]),
        _share([one.holds for one in given if not one.trial.hit]),
        _share([one.trial.verdict == "supported" for one in group]),
        _share([one.holds for one in given if one.trial.verdict == "supported"]),
    ]


def _width(group: Sequence[Judged]) -> str:
    widths = [one.trial.width for one in group if one.trial.width is not None and one.sample.optimum != 0]
    return f"{np.median(widths):.2%}" if widths else "-"


def _published(group: Sequence[Judged]) -> list[Judged]:
    return [one for one in group if one.sample.published]


def _by_family(group: list[Judged]) -> Iterator[list[str]]:
    families = dict.fromkeys(one.sample.family for one in group)
    parts = {family: [one for one in group if one.sample.family == family] for family in families}
    for name, part in (parts | {"**the published runs**": _published(group), "**all**": group}).items():
        yield [name, str(len(part)), str(sum(not one.trial.hit for one in part)), *_cells(part), _width(part)]


def _by_chance(group: list[Judged]) -> Iterator[list[str]]:
    chance = np.array([one.chance_of_miss for one in group])
    missed = np.array([not one.trial.hit for one in group])
    for low, high in ((0, 0.2), (0.2, 0.4), (0.4, 0.7), (0.7, 1)):
        if (inside := (low < chance) & (chance <= high)).any():
            yield [
                f"{low:.0%} to {high:.0%}",
                str(inside.sum()),
                f"{chance[inside].mean():.0%}",
                f"{missed[inside].mean():.0%}",
            ]


def _plot(ax: Axes, study: Study) -> None:
    ax.plot([0.45, 1], [0.45, 1], color="#c3cad3", linestyle="--", label="as promised")
    for method, marker in zip(METHODS, "osD^*v", strict=True):
        groups = [study[design] for design in sorted(DESIGNS) if design[:2] == (method, SIZE)]
        given = [[one for one in group if one.trial.outcome != "withheld"] for group in groups]
        nominal = [np.mean([one.nominal for one in group]) for group in given]
        real = [np.mean([one.holds for one in group]) for group in given]
        ax.plot(nominal, real, marker=marker, linewidth=2.5 if method == "calibrated" else 1, label=method)
    ax.set(xlabel="nominal level", ylabel="intervals that hold the optimum", xlim=(0.45, 1.01), ylim=(0.3, 1.01))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def run() -> Tables:
    samples = corpus.load()
    families = dict.fromkeys(sample.family for sample in samples)
    parts = Parallel(-1)(delayed(_hold_out)(family, samples) for family in families)
    study = {design: [one for part in parts for one in part[design]] for design in DESIGNS}
    (ROOT / "docs" / "coverage.png").write_bytes(render(lambda ax: _plot(ax, study), (7.5, 4.2), "png"))

    cells = "holds | holds, where the sample missed | supported | holds, where supported"
    width = "median width on the published runs"
    default = study["calibrated", SIZE, LEVEL]
    designs = [(SIZE, level) for level in LEVELS] + [(size, LEVEL) for size in SIZES if size != SIZE]
    levels = [(f"{level:.0%}", size, study["calibrated", size, level]) for size, level in designs]
    methods = [(method, study[method, SIZE, LEVEL]) for method in METHODS]
    return {
        "coverage": table(f"heuristic | samples | missed | {cells} | median width", _by_family(default)),
        "levels": table(
            f"level | runs | {cells} | {width}",
            ([level, size, *_cells(group), _width(_published(group))] for level, size, group in levels),
        ),
        "comparison": table(
            f"interval | withheld | {cells} | {width}",
            (
                [
                    name,
                    _share([one.trial.outcome == "withheld" for one in group]),
                    *_cells(group),
                    _width(_published(group)),
                ]
                for name, group in methods
            ),
        ),
        "chance": table("chance given | samples | on average | really missed", _by_chance(default)),
    }

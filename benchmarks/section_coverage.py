"""How often the borrowed interval and the formulas hold the optimum, on other people's heuristics.

Each source is judged by a calibration on all the others. Every figure is a mean over the sources.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from unittest import mock

import corpus
import numpy as np
from calibrate import held_out
from common import ROOT, Tables, table
from corpus.sample import Sample
from joblib import Parallel, delayed
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from weberkit.report.style import render
from weberkit.stats import borrowed, optimum_interval
from weberkit.stats.coverage import Trial, judge
from weberkit.stats.interval import METHODS

SIZE, LEVEL = corpus.USUAL_RUNS, 0.95
LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
SIZES = (5, 10, 20)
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


def _judge_source(samples: list[Sample], others: borrowed.Borrowed) -> Study:
    with mock.patch.object(borrowed, "shipped", return_value=others):
        return {design: [_judge(sample, *design) for sample in samples] for design in DESIGNS}


def _mean_by_source(group: Sequence[Judged], measure: Callable[[Judged], float]) -> float:
    sources = {one.sample.source for one in group}
    return float(np.mean([np.mean([measure(one) for one in group if one.sample.source == name]) for name in sources]))


def _holds(group: Sequence[Judged]) -> str:
    return f"{_mean_by_source(group, lambda one: one.holds):.1%}" if group else "-"


def _given(group: Sequence[Judged]) -> list[Judged]:
    return [one for one in group if one.trial.outcome != "withheld"]


def _cells(group: Sequence[Judged]) -> list[str]:
    """Holds; holds where the sample missed; holds where there is no doubt; the median width."""
    given = _given(group)
    widths = [one.trial.width for one in given if one.trial.width is not None and one.sample.optimum != 0]
    return [
        _holds(given),
        _holds([one for one in given if not one.trial.hit]),
        _holds([one for one in given if one.trial.interval.verdict == "supported"]),
        f"{np.median(widths):.1%}" if widths else "-",
    ]


def _by_source(group: list[Judged]) -> Iterator[list[str]]:
    sources = sorted({one.sample.source for one in group}, key=str.lower)
    parts = {source: [one for one in group if one.sample.source == source] for source in sources}
    for name, part in (parts | {"**the mean over the sources**": group}).items():
        yield [name, f"{len(part):,}", f"{sum(not one.trial.hit for one in part):,}", *_cells(part)]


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
        given = [_given(group) for group in groups]
        nominal = [np.mean([one.nominal for one in group]) for group in given]
        real = [_mean_by_source(group, lambda one: one.holds) for group in given]
        name, thickness = ("calibrated, borrowed", 2.5) if method == "calibrated" else (method, 1)
        ax.plot(nominal, real, marker=marker, linewidth=thickness, label=name)
    ax.set(xlabel="nominal level", ylabel="intervals that hold the optimum", xlim=(0.45, 1.01), ylim=(0, 1.01))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _comparison(study: Study) -> Iterator[list[str]]:
    for method in METHODS:
        group = study[method, SIZE, LEVEL]
        yield [method, f"{_mean_by_source(group, lambda one: one.trial.outcome == 'withheld'):.0%}", *_cells(group)]


def run() -> Tables:
    samples = corpus.load()
    parts = Parallel(-1)(
        delayed(_judge_source)([sample for sample in samples if sample.source == source], others)
        for source, others in held_out(samples).items()
    )
    study = {design: [one for part in parts for one in part[design]] for design in DESIGNS}
    (ROOT / "docs" / "coverage.png").write_bytes(render(lambda ax: _plot(ax, study), (7.5, 4.2), "png"))

    cells = "holds | where the sample missed | where there is no doubt | median width"
    default = study["calibrated", SIZE, LEVEL]
    designs = [(SIZE, level) for level in LEVELS] + [(size, LEVEL) for size in SIZES]
    levels = ([f"{level:.0%}", size, *_cells(study["calibrated", size, level])] for size, level in designs)
    return {
        "coverage": table(f"source | samples | missed | {cells}", _by_source(default)),
        "levels": table(f"level | runs, at most | {cells}", levels),
        "comparison": table(f"interval | withheld | {cells}", _comparison(study)),
        "chance": table("chance given | samples | on average | really missed", _by_chance(default)),
    }

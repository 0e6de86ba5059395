"""Intervals from 5 to 100,000 runs on unseen problems: by size, ended by ``until``, and beside their forecast."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from unittest import mock

import corpus
import numpy as np
from calibrate import fit, runs_and_miss
from common import Tables, table
from corpus import own
from corpus.sample import Sample

from weberkit.stats import borrowed
from weberkit.stats.calibration import Calibration, for_facilities
from weberkit.stats.calibration_files import built_in
from weberkit.stats.extremes import tenfold_gain
from weberkit.stats.interval import calibrated_width
from weberkit.stats.sequential import is_narrow, looks

LEVEL = 0.95
SIZES = (5, 30, 300, 3_000, 10_000, 100_000)
UNTIL = (0.2, 0.1, 0.05, 0.02)
FEWEST_PROBLEMS = 8  # for a cell
FACILITIES = ((3, 5), (6, 12), (13, 60))
LONG_SOURCE = "textbook greedy rules"  # the one outside source with long samples


@dataclass(frozen=True)
class _Case:
    sample: Sample
    calibration: Calibration | None  # None is the borrowed one

    def judge(self, runs: int, is_sequential: bool = False) -> tuple[bool, float]:
        """Whether the interval from the first so many runs holds, and its width as a share of their best value."""
        first, miss = runs_and_miss(self.sample, runs)
        width = calibrated_width(first, LEVEL, self.calibration, is_sequential).width
        return width >= miss, width / (abs(first.min()) or np.nan)

    def runs_until(self, share: float) -> int | None:
        """Where ``estimate_optimum`` would have ended; None if the sample is too short."""
        values, _ = self.sample.minimised()
        sizes = looks(self.calibration, len(values))
        return next((runs for runs in sizes if is_narrow(values[:runs], share, LEVEL, self.calibration)), None)


def _cells(cases: Sequence[_Case], sizes: Sequence[int], cell: Callable[[list[_Case], int], str]) -> list[str]:
    """For each size, of the samples that are so long."""
    long_enough = ([case for case in cases if len(case.sample.values) >= size] for size in sizes)
    return [cell(some, n) if len(some) >= FEWEST_PROBLEMS else "-" for some, n in zip(long_enough, sizes, strict=True)]


def _coverage_and_width(cases: list[_Case], runs: int) -> str:
    holds, widths = np.transpose([case.judge(runs) for case in cases])
    return f"{holds.sum():.0f}/{len(cases)}, {np.nanmedian(widths):.1%}"


def _forecast_and_gain(cases: list[_Case], more_runs: int) -> str:
    shares = []
    for case in cases:
        first, all_runs = (np.sort(runs_and_miss(case.sample, runs)[0]) for runs in (more_runs // 10, more_runs))
        shares.append(np.array([tenfold_gain(first), first[0] - all_runs[0]]) / (abs(first[0]) or np.nan))
    forecast, gain = np.nanmean(shares, axis=0)
    return f"{forecast:.2%}, {gain:.2%}"


def _until(groups: dict[str, list[_Case]]) -> Iterator[list[str]]:
    for name, cases in groups.items():
        for share in UNTIL:
            ended = [(case, runs) for case in cases if (runs := case.runs_until(share))]
            held = sum(case.judge(runs, is_sequential=True)[0] for case, runs in ended)
            median = f"{np.median([runs for _, runs in ended]):,.0f}" if ended else "-"
            yield [name, f"{share:.0%}", str(len(cases)), str(len(ended)), str(held), median]


def _groups(outside: Sequence[Sample]) -> dict[str, list[_Case]]:
    unseen, groups = own.samples(for_calibration=False), dict[str, list[_Case]]()
    for sample in unseen:
        sized = for_facilities(built_in()[sample.family], own.facilities_of(sample))
        groups.setdefault(sample.family, []).append(_Case(sample, sized))
    mcala = [case.sample for case in groups["mcala"]]
    for least, most in FACILITIES:
        inside = [case for case in groups["mcala"] if least <= own.facilities_of(case.sample) <= most]
        groups[f"mcala, {least} to {most} facilities"] = inside
    groups["mcala, from its values alone"] = [_Case(sample, built_in()["mcala"]) for sample in mcala]
    groups["mcala, borrowed"] = [_Case(sample, None) for sample in mcala]
    groups["greedy rules, borrowed"] = [_Case(sample, None) for sample in outside if sample.source == LONG_SOURCE]
    return dict(sorted(groups.items()))


def run() -> Tables:
    outside = corpus.load()
    groups, tenfolds = _groups(outside), (100, 300, 1_000, 3_000, 10_000)
    of_values = ("mcala, from its values alone", "mcala, borrowed", "greedy rules, borrowed")
    searches = [case for name, cases in groups.items() if name.startswith("search") for case in cases]
    forecast = {"mcala": groups["mcala"], "search": searches, "greedy rules": groups["greedy rules, borrowed"]}
    with mock.patch.object(borrowed, "shipped", return_value=fit(s for s in outside if s.source != LONG_SOURCE)):
        return {
            "built-in": table(
                " | ".join(["heuristic", *(f"{size:,} runs" for size in SIZES)]),
                ([name, *_cells(cases, SIZES, _coverage_and_width)] for name, cases in groups.items()),
            ),
            "until": table(
                "heuristic | until | samples | ended by it | of those, hold | median runs",
                _until({name: groups[name] for name in of_values}),
            ),
            "forecast": table(
                " | ".join(["heuristic", *(f"{size // 10:,} to {size:,} runs" for size in tenfolds)]),
                ([name, *_cells(cases, tenfolds, _forecast_and_gain)] for name, cases in forecast.items()),
            ),
        }

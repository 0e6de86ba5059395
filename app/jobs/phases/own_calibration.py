"""Finding or making the calibration for each of an experiment's heuristics."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading.messages import LOG
from weberkit.reading.runs.experiment import Series
from weberkit.reading.runs.heuristic_names import heuristic_columns, heuristics_of, traits_of
from weberkit.stats.calibration import Calibration, calibrate, leave_one_out
from weberkit.stats.calibration_files import select_calibration
from weberkit.stats.diagnostics import doubts_about_name
from weberkit.stats.sample import FEWEST


def saved_for_each(experiment: Sequence[Series], saved: Sequence[Calibration]) -> list[tuple[Calibration, list[str]]]:
    """Return for each sample the calibration that its traits name, else the only one, and any doubts about it."""
    found = []
    for series, name in zip(experiment, heuristics_of(experiment), strict=True):
        traits = traits_of(series)
        own = {*traits.values(), *(f"{column}={cell}" for column, cell in traits.items())}
        fitting = [one for one in saved if one.heuristic in own or own.issuperset(one.heuristic.split(", "))]
        if fitting:
            found.append((fitting[0], list[str]()))
        else:
            only = select_calibration(saved, name or None)
            found.append((only, doubts_about_name(only.heuristic, name)))
    return found


def calibrate_each_heuristic(experiment: Sequence[Series]) -> tuple[list[Calibration], list[Calibration | None]]:
    """Return each heuristic's calibration, and for each sample the one that judges it, which leaves it out.

    An instance without an optimum counts with its proven bound, unless all have the same one, such as 0.
    """
    has_own_bounds = len({series.bound for series in experiment}) > 1
    limits = [one.bound if one.optimum is None and has_own_bounds else one.optimum for one in experiment]
    members = defaultdict(list)
    for n, heuristic in enumerate(heuristics_of(experiment)):
        members[heuristic].append(n)

    made, judges = [], dict[int, Calibration | None]()
    for heuristic, own in members.items():
        solved = [n for n in own if limits[n] is not None and len(experiment[n].values) >= FEWEST]
        if not solved:
            continue
        samples = [experiment[n] for n in solved]
        calibration = calibrate(
            [series.values for series in samples],
            np.array([limits[n] for n in solved]),
            [series.maximize for series in samples],
            best_known=[series.is_best_known and series.optimum is not None for series in samples],
            heuristic=heuristic,
        )
        made.append(calibration)
        judges |= dict.fromkeys(own, calibration)
        judges |= {n: leave_one_out(calibration, place) for place, n in enumerate(solved)}
    if not made:
        raise InputError(
            f"--calibration own needs instances with at least {FEWEST} runs and a known optimum; tell them apart with "
            "--by, and give --optimum, --best-known, --bound or --optimum-file"
        )
    if len(members) > 1:
        LOG.info(f"Calibrated {len(made):,} heuristics, told apart by {' and '.join(heuristic_columns(experiment))}.")
    else:
        LOG.info("Calibrated all samples as one heuristic's. To tell several apart, call their column algorithm.")
    return made, [judges.get(n) for n in range(len(experiment))]

"""Telling an experiment's heuristics apart, and finding or making the calibration of each."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading.messages import LOG
from weberkit.reading.runs.experiment import Series
from weberkit.reading.synonyms import Names
from weberkit.stats.calibration import Calibration, calibrate, without
from weberkit.stats.calibration_files import chosen
from weberkit.stats.doubts import doubts_about_name
from weberkit.stats.sample import FEWEST

_INSTANCE = Names("instance problem dataset benchmark function func fid dimension dim graph file")
_HEURISTIC = Names("heuristic algorithm algo alg method solver optimizer optimiser variant config configuration source")
_FOLDER = "folder"


def _traits(series: Series) -> dict[str, str]:
    """What is known of a sample, by column. Of a path, the folder is a trait by itself."""
    traits = {column: cell for column, cell in series.constants.items() if _HEURISTIC.are(column)} | series.key
    for column in ("sample", "file"):
        if "/" in traits.get(column, ""):
            traits[_FOLDER], traits[column] = traits[column].rsplit("/", 1)
    return traits


def _leaves_optimum_alone(experiment: Sequence[Series], column: str) -> bool:
    """Whether some samples differ in this column alone, and all that do have one optimum."""
    optima = defaultdict(list)
    for series in experiment:
        if (known := series.bound if series.optimum is None else series.optimum) is not None:
            optima[tuple(cell for name, cell in _traits(series).items() if name != column)].append(known)
    alike = [values for values in optima.values() if len(values) > 1]
    return bool(alike) and all(len(set(values)) == 1 for values in alike)


def _is_named_heuristic(column: str) -> bool:
    return _HEURISTIC.occur_in(column) and not _INSTANCE.occur_in(column)


def _heuristic_columns(experiment: Sequence[Series]) -> list[str]:
    """The columns that tell heuristics apart, and not instances: by their names, or else by the optima."""
    columns = list(dict.fromkeys(column for series in experiment for column in _traits(series)))
    named = [column for column in columns if _is_named_heuristic(column)]
    unnamed = [column for column in columns if column not in named and not _INSTANCE.occur_in(column)]
    found = {*named, *(column for column in unnamed if _leaves_optimum_alone(experiment, column))}
    return [column for column in columns if column in (found if len(found) < len(columns) else named)]


def _name(series: Series, columns: Sequence[str]) -> str:
    """Such as ``tabu``; or ``pop=10, gens=100`` where the values alone would not do."""
    traits = _traits(series)
    cells = {column: traits[column] for column in columns if column in traits}
    if len(cells) == 1 and (_FOLDER in cells or _is_named_heuristic(*cells)):
        return str(*cells.values())
    return ", ".join(f"{column}={cell}" for column, cell in cells.items())


def heuristics_of(experiment: Sequence[Series]) -> list[str]:
    """The name of each sample's heuristic; empty if nothing names it."""
    columns = _heuristic_columns(experiment)
    return [_name(series, columns) for series in experiment]


def saved_for_each(experiment: Sequence[Series], saved: Sequence[Calibration]) -> list[tuple[Calibration, list[str]]]:
    """For each sample the calibration that its traits name, else the only one; and the doubts about that choice."""
    found = []
    for series, name in zip(experiment, heuristics_of(experiment), strict=True):
        traits = _traits(series)
        own = {*traits.values(), *(f"{column}={cell}" for column, cell in traits.items())}
        fitting = [one for one in saved if one.heuristic in own or own.issuperset(one.heuristic.split(", "))]
        if fitting:
            found.append((fitting[0], list[str]()))
        else:
            only = chosen(saved, name or None)
            found.append((only, doubts_about_name(only.heuristic, name)))
    return found


def calibrate_each_heuristic(experiment: Sequence[Series]) -> tuple[list[Calibration], list[Calibration | None]]:
    """Each heuristic's calibration; and for each sample the one that judges it, which leaves out that very sample.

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
        judges |= {n: without(calibration, place) for place, n in enumerate(solved)}
    if not made:
        raise InputError(
            f"--calibration own needs instances with at least {FEWEST} runs and a known optimum; tell them apart with "
            "--by, and give --optimum, --best-known, --bound or --optimum-file"
        )
    if len(members) > 1:
        LOG.info(f"Calibrated {len(made):,} heuristics, told apart by {' and '.join(_heuristic_columns(experiment))}.")
    else:
        LOG.info("Calibrated all samples as one heuristic's. To tell several apart, call their column algorithm.")
    return made, [judges.get(n) for n in range(len(experiment))]

"""Telling an experiment's heuristics apart, by the columns and paths of its samples."""

from collections import defaultdict
from collections.abc import Sequence

from weberkit.reading.runs.experiment import Series
from weberkit.reading.synonyms import HEURISTIC, OF_AN_INSTANCE, Names

_INSTANCE = OF_AN_INSTANCE | Names("file")
_HEURISTIC = HEURISTIC | Names("alg optimizer optimiser variant config configuration source")
_FOLDER = "folder"


def traits_of(series: Series) -> dict[str, str]:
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
            optima[tuple(cell for name, cell in traits_of(series).items() if name != column)].append(known)
    alike = [values for values in optima.values() if len(values) > 1]
    return bool(alike) and all(len(set(values)) == 1 for values in alike)


def _is_named_heuristic(column: str) -> bool:
    return _HEURISTIC.occur_in(column) and not _INSTANCE.occur_in(column)


def heuristic_columns(experiment: Sequence[Series]) -> list[str]:
    """The columns that tell heuristics apart, and not instances: by their names, or else by the optima."""
    columns = list(dict.fromkeys(column for series in experiment for column in traits_of(series)))
    named = [column for column in columns if _is_named_heuristic(column)]
    unnamed = [column for column in columns if column not in named and not _INSTANCE.occur_in(column)]
    found = {*named, *(column for column in unnamed if _leaves_optimum_alone(experiment, column))}
    return [column for column in columns if column in (found if len(found) < len(columns) else named)]


def _name(series: Series, columns: Sequence[str]) -> str:
    """Such as ``tabu``; or ``pop=10, gens=100`` where the values alone would not do."""
    traits = traits_of(series)
    cells = {column: traits[column] for column in columns if column in traits}
    if len(cells) == 1 and (_FOLDER in cells or _is_named_heuristic(*cells)):
        return str(*cells.values())
    return ", ".join(f"{column}={cell}" for column, cell in cells.items())


def heuristics_of(experiment: Sequence[Series]) -> list[str]:
    """The name of each sample's heuristic; empty if nothing names it."""
    columns = heuristic_columns(experiment)
    return [_name(series, columns) for series in experiment]

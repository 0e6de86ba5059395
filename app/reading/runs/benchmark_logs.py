"""The logs of the benchmarking tools IOHprofiler, COCO and moptipy."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from weberkit.model.errors import InputError
from weberkit.reading.encoding import read_text
from weberkit.reading.formats.delimited import grid_from_text
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import LOG, naming_file, warn
from weberkit.reading.runs.run_table import RunTable
from weberkit.reading.tables.cell_parsing import to_number
from weberkit.reading.tables.table import Table

# IOHprofiler often leaves the suite unnamed, so BBOB's functions are known by their numbers and names together.
_BBOB = (
    *("Sphere", "Ellipsoid", "Rastrigin", "BuecheRastrigin", "LinearSlope", "AttractiveSector", "StepEllipsoid"),
    *("Rosenbrock", "RosenbrockRotated", "EllipsoidRotated", "Discus", "BentCigar", "SharpRidge", "DifferentPowers"),
    *("RastriginRotated", "Weierstrass", "Schaffers10", "Schaffers1000", "GriewankRosenbrock", "Schwefel"),
    *("Gallagher101", "Gallagher21", "Katsuura", "LunacekBiRastrigin"),
)
_SETTING = re.compile(r"""(\w+)\s*=\s*(?:'([^']*)'|"([^"]*)"|([^,\s]*))""")
_INDEX_HEADER = re.compile(r"\s*\w+ *= .*\b(funcId|indicator) *=|\s*funcId *=")
_INDEX_ENTRY = re.compile(r"(\d+):(\d+)\|([^;\s]+)(;.*)?")  # instance:evaluations|value
_TRACE_HEADER = re.compile(r'% (f evaluations|function evaluation) \||"function evaluation"|evaluations raw_y')
_COCO_BEST = 2  # the column of a trace with the best f - f_opt so far, in the old format and the new
_COCO_TARGET = 1e-8  # the index of the old format lists the distance from f_opt plus this
_COCO_ROUNDING = 0.06  # relative; the index lists two digits, so 1.049 is 1.0
_MOPTIPY_COLUMNS = {"algorithm", "instance", "randSeed", "bestF"}


class LoggedRun(NamedTuple):
    """The end of one run of IOHprofiler or COCO. The fields are the columns of their table."""

    algorithm: str
    function: str
    dimension: Any
    instance: Any
    evaluations: Any
    sense: str
    optimum: float | str  # 0 where the value is the distance from the optimum; else an empty cell
    value: Any


def table_of_logged(runs: Sequence[LoggedRun]) -> RunTable:
    """Return the table of logged runs. A function's instances are pooled only if values are distances from optima."""
    if not runs:
        raise InputError("the log lists no runs")
    column = LoggedRun._fields.index
    instances: dict[tuple[Any, ...], set[Any]] = {}
    for run in runs:
        if run.optimum == "":
            instances.setdefault((run.algorithm, run.function, run.dimension), set()).add(run.instance)
    keys = [column("algorithm"), column("function"), column("dimension")]
    if any(len(own) > 1 for own in instances.values()):
        keys.append(column("instance"))
        runs = [run._replace(instance="all") if run.optimum == 0 else run for run in runs]
    if any(run.optimum == 0 for run in runs):
        LOG.info("The values of BBOB functions are distances from the optimum, f - f_opt, so their optimum is 0.")
    header = list(LoggedRun._fields)
    grid = Grid(list(enumerate(map(list, runs), 1)), header=header, is_machine_written=True)
    return RunTable(
        Table(header, grid.rows, grid),
        value=column("value"),
        keys=tuple(keys),
        optimum=column("optimum"),
        incidental=(column("instance"), column("evaluations")),
    )


def with_distinct_algorithms(logs: Mapping[str, Sequence[LoggedRun]]) -> list[LoggedRun]:
    """Return the runs of all logs, adding the folder's name to an algorithm that is logged in several folders."""
    folders: dict[tuple[Any, ...], set[Path]] = {}
    for file, runs in logs.items():
        for run in runs:
            folders.setdefault((run.algorithm, run.function, run.dimension), set()).add(Path(file).parent)
    shared = {algorithm for (algorithm, *_), own in folders.items() if len(own) > 1}
    return [
        run._replace(algorithm=f"{run.algorithm} in {Path(file).parent.as_posix()}") if run.algorithm in shared else run
        for file, runs in logs.items()
        for run in runs
    ]


def runs_of_iohprofiler(data: Any) -> list[LoggedRun] | None:
    """Return the best value of each run, or None for other JSON. A trace ends only with the last point tried."""
    if not (isinstance(data, dict) and "scenarios" in data and "function_id" in data):
        return None
    try:
        number, name = data["function_id"], data["function_name"]
        is_bbob = (number, name) in enumerate(_BBOB, 1) and not data["maximization"]
        is_distance = is_bbob and "raw_y" in data.get("attributes", ())
        return [
            LoggedRun(
                algorithm=str(data["algorithm"]["name"]),
                function=f"f{number} {name}",
                dimension=str(scenario["dimension"]),
                instance=str(run["instance"]),
                evaluations=str(run["evals"]),
                sense="max" if data["maximization"] else "min",
                optimum=0.0 if is_distance else "",
                value=str(run["best"]["y"]),
            )
            for scenario in data["scenarios"]
            for run in scenario["runs"]
        ]
    except KeyError as error:
        raise InputError(f"this log of IOHprofiler lacks the key {error}") from None
    except TypeError:
        raise InputError("this log of IOHprofiler must have 'scenarios' that list 'runs', each with a 'best'") from None


def is_index(text: str) -> bool:
    """Tell whether the text is an .info file, as COCO and the older IOHprofiler write it."""
    return bool(_INDEX_HEADER.match(text[:1000]))


def _blocks(text: str) -> list[tuple[dict[str, str], list[str]]]:
    """Return each line of settings in an index, with the items below it: each file of traces and then its runs."""
    blocks: list[tuple[dict[str, str], list[str]]] = []
    for line in text.split("\n"):
        if is_index(line):
            blocks.append(({name: "".join(forms) for name, *forms in _SETTING.findall(line)}, []))
        elif blocks and not line.lstrip().startswith("%"):
            blocks[-1][1].extend(item.strip() for item in line.split(",") if item.strip())
    return blocks


def _ends_of_traces(path: Path) -> list[float]:
    """Return the least f - f_opt of each run in a file of COCO's traces. A line with % begins a run."""
    if not path.is_file():
        return []
    ends: list[float] = []
    with naming_file(path.name):
        lines = read_text(path).split("\n")
    for line in lines:
        cells = line.split()
        if line.startswith("%"):
            ends.append(math.inf)
        elif ends and len(cells) > _COCO_BEST and (value := to_number(cells[_COCO_BEST], ".")) is not None:
            ends[-1] = min(ends[-1], value)
    return ends


def _with_all_digits(runs: list[LoggedRun], files: list[Path]) -> list[LoggedRun]:
    """Return COCO's runs with the values of their traces, where those round to the index's."""
    # A .dat file has a line for each target that was reached, and a .tdat file one for the last evaluation.
    ends = {file: [_ends_of_traces(file.with_suffix(suffix)) for suffix in (".dat", ".tdat")] for file in set(files)}
    seen: Counter[Path] = Counter()
    found = []
    rounded = 0
    for run, file in zip(runs, files, strict=True):
        traced = min((own[seen[file]] for own in ends[file] if seen[file] < len(own)), default=math.inf)
        seen[file] += 1
        listed = to_number(run.value, ".")
        if listed is None:
            found.append(run)
        elif any(math.isclose(traced - shift, listed, rel_tol=_COCO_ROUNDING) for shift in (0, _COCO_TARGET)):
            found.append(run._replace(value=traced))
        else:
            found.append(run._replace(value=listed if listed >= 0 else listed + _COCO_TARGET))
            rounded += 1
    if rounded:
        warn(f"{rounded:,} run(s) have no matching end in a .dat or .tdat file, so their values have two digits")
    return found


def runs_of_index(text: str, folder: Path) -> list[LoggedRun]:
    """Return the runs that an .info file lists. Its paths start from ``folder``."""
    of_coco: list[LoggedRun] = []
    of_iohprofiler: list[LoggedRun] = []
    files = []
    for settings, items in _blocks(text):
        if "funcId" not in settings or "DIM" not in settings:
            raise InputError("the settings lack funcId or DIM; only runs with a single objective can be read")
        is_coco = "Precision" in settings and not any("IOHprofiler" in item for item in items)
        suite = settings.get("suite", "bbob" if is_coco else "").casefold()
        maximize = settings.get("maximization", "T" if suite == "pbo" else "F").upper().startswith("T")
        file = None
        for item in items:
            if item.endswith("dat"):
                file = folder / item.replace("\\", "/")
                continue
            if file is None or not (entry := _INDEX_ENTRY.fullmatch(item)):
                raise InputError(f"{item[:60]!r} is neither a .dat file nor instance:evaluations|value after one")
            run = LoggedRun(
                algorithm=settings.get("algId", folder.name),
                function=f"f{settings['funcId']} {settings.get('funcName', '')}".strip(),
                dimension=settings["DIM"],
                instance=entry[1],
                evaluations=entry[2],
                sense="max" if maximize else "min",
                optimum=0.0 if is_coco and suite.startswith("bbob") else "",
                value=entry[3],
            )
            if is_coco:
                of_coco.append(run)
                files.append(file)
            else:
                of_iohprofiler.append(run)
    return _with_all_digits(of_coco, files) + of_iohprofiler


def grid_of_results(text: str) -> Grid | None:
    """Return moptipy's table of end results, or None. Refuse traces, which hold many runs and do not say of what."""
    if _TRACE_HEADER.match(text):
        raise InputError(
            "this holds the traces of COCO or IOHprofiler; "
            "name the .info or .json file that lists their runs, or the folder with that file"
        )
    header = re.search(r"^[^#\n].*", text, re.MULTILINE)
    if header is None or not set(header[0].strip().split(";")) >= _MOPTIPY_COLUMNS:
        return None
    # Its comments hold semicolons too, and dots end an excerpt.
    return grid_from_text(re.sub(r"^(#.*|\.\.\.)$", "", text, flags=re.MULTILINE), ";")


def record_of_moptipy(text: str, path: Path) -> dict[str, str] | None:
    """Return the columns of the end results, if this is the log of a run. Its folder names the instance."""
    if not text.startswith("BEGIN_") or "BEGIN_STATE\n" not in text:
        return None
    found = dict(re.findall(r"^(bestF|totalFEs|a\.name|p\.randSeed|p\.goalF): (.*)$", text, re.MULTILINE))
    return {
        "algorithm": found.get("a.name", path.absolute().parent.parent.name),
        "instance": path.absolute().parent.name,
        "randSeed": found.get("p.randSeed", ""),
        "bestF": found.get("bestF", ""),
        "totalFEs": found.get("totalFEs", ""),
        "goalF": found.get("p.goalF", ""),
    }


def as_moptipy(runs: RunTable) -> RunTable:
    """Return the table with the meaning of moptipy's columns, if it has them.

    Its goalF is any value to stop at, and so is no bound.
    """
    header = runs.table.header
    if not set(header) >= _MOPTIPY_COLUMNS:
        return runs
    keys = (header.index("algorithm"), header.index("instance"))
    return replace(runs, value=header.index("bestF"), keys=keys)

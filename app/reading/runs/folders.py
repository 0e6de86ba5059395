"""A folder with a file for each run, or a file for each sample, as one table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from weberkit.model.errors import InputError
from weberkit.model.fields import Ints
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Grid, Row
from weberkit.reading.messages import warn
from weberkit.reading.runs.benchmark_logs import as_moptipy
from weberkit.reading.runs.filenames import natural_order, sample_names
from weberkit.reading.runs.run_table import GatheredTable, RunTable, codes_of, positions_by_code
from weberkit.reading.runs.traces import moving
from weberkit.reading.runs.value_column import value_column
from weberkit.reading.tables.column_choice import only_column
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices

_NOTES = ("readme", "license", "licence")


def files_in(folder: Path) -> list[str]:
    """Return the paths of the files in a folder and below it, in natural order, without hidden ones and notes."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    shown = [path for path in paths if not any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)]
    files = [path.as_posix() for path in shown if path.stem.casefold() not in _NOTES]
    if not files:
        raise InputError("the folder holds no files")
    return sorted(files, key=natural_order)


def of_usual_kind(files: Sequence[str]) -> list[str]:
    """Return the files with the commonest ending. An ending that is a number, as in out.7, counts the runs."""
    endings = [Path(file).suffix.casefold().rstrip("0123456789") for file in files]
    usual = Counter(endings).most_common(1)[0][0]
    if others := [file for file, ending in zip(files, endings, strict=True) if ending != usual]:
        warn(f"left out {len(others):,} file(s) that do not end in {usual!r}, such as {others[0]}")
    return [file for file, ending in zip(files, endings, strict=True) if ending == usual]


def _shared_header(tables: Mapping[str, Table]) -> list[str]:
    """Return the columns of all files. Records may lack fields; the files of any other format must agree."""
    (first_file, first), *others = tables.items()
    for file, table in others:
        are_records = first.grid.header is not None and table.grid.header is not None
        if not are_records and sorted(table.header) != sorted(first.header):
            raise InputError(
                f"{first_file} has the columns {first.listed(first.columns)}, but {file} has "
                f"{table.listed(table.columns)}; keep only the files of runs in the folder"
            )
    added = [name for _, table in others for name in table.header if name not in first.header]
    return [*first.header, *dict.fromkeys(added)]


def _gathered(files: Mapping[str, RunTable | None]) -> RunTable:
    """Return the rows of all files, with the columns ``sample`` and ``file`` at the end.

    None is a file without numbers.
    """
    tables = {file: runs.table for file, runs in files.items() if runs is not None}
    if not tables:
        raise InputError("no file in the folder holds numbers")
    header = _shared_header(tables)
    rows: list[Row] = []
    complaints = {}
    for (file, runs), sample in zip(files.items(), sample_names(list(files)), strict=True):
        if runs is None:
            complaints[len(rows)] = f"{file} holds no numbers"
            rows.append((1, [*[""] * len(header), sample, file]))
            continue
        table = runs.table
        own = {name: column for column, name in enumerate(table.header)}
        columns = table.columns if table.header == header else [own.get(name) for name in header]
        for n, (number, _) in enumerate(table.rows):
            if complaint := runs.complaints.get(n) or table.misshapen.get(number):
                complaints[len(rows)] = f"in {file}, {complaint}"
            cells = ["" if column is None else table.cell(n, column) for column in columns]
            rows.append((number, [*cells, sample, file]))
    first = next(iter(tables.values()))
    grid = Grid(rows, separator=first.grid.separator, is_machine_written=first.grid.is_machine_written)
    added = [f"{name} name" if first.find(name) else name for name in ("sample", "file")]
    table = GatheredTable([*header, *added], rows, grid)
    return RunTable(table, incidental=tuple(table.columns[-2:]), complaints=complaints, is_rearranged=True)


def _changes_within(table: Table, columns: Sequence[int], file: int) -> bool:
    """Tell whether the rows of some file differ in these columns."""
    return bool(codes_of(table, [*columns, file]).max() > codes_of(table, [file]).max())


def _are_traces(table: Table, value: int, files: Sequence[Ints], better: int) -> bool:
    """Tell whether each file is the progress of one run: its values only improve, or it counts steps and no runs."""
    counters = [n for n in synonyms.RUN.among(table.header) if not synonyms.TIME.occur_in(table.header[n])]
    if _changes_within(table, counters, table.columns[-1]):
        return False
    values = [] if table.holds_text(value) else [value]
    if moving(table, values, files, -better):
        hint = "give --maximize" if better < 0 else "leave out --maximize"
        raise InputError(
            f"column {table.listed([value])} only gets worse within each file; if a file is the trace of one run, "
            f"{hint}; if it lists the sorted runs of one sample, give --by file"
        )
    return bool(moving(table, values, files, better) or moving(table, synonyms.PROGRESS.among(table.header), files))


def table_of_files(
    files: Mapping[str, RunTable | None], by: Sequence[str], taken: Sequence[str], choices: Choices, maximize: bool
) -> RunTable:
    """Return the runs of a folder. ``taken`` names the columns that hold something other than the values."""
    runs = as_moptipy(_gathered(files))
    table = runs.table
    *own, sample, file = table.columns
    if runs.value is not None:
        return runs
    first = next(one for one in files.values() if one is not None)
    if first.is_rearranged:
        note = f"Each of {len(files):,} files was read by itself. {first.note}".strip()
        return replace(first, table=table, keys=(file, *first.keys), complaints=runs.complaints, note=note)
    by_name = (sample,) if len(set(table.cells(sample))) > 1 else ()
    if len(table.rows) == len(files):
        return replace(runs, keys=by_name, note=f"Each of {len(files):,} files is one run.")

    rows_of_files = positions_by_code(codes_of(table, [file]))
    labels = [n for n in own if (synonyms.GROUPING | synonyms.NAME).are(table.header[n])]
    if _changes_within(table, labels, file):  # as a file for each seed, with all instances
        return replace(runs, keys=by_name)
    better = 1 if maximize else -1
    is_by_file = any(table.find(name) == [file] for name in by)
    is_named = choices.amounts or is_by_file or synonyms.VALUE.among(table.header)
    unclocked = [n for n in own if not (synonyms.PROGRESS | synonyms.TIME).occur_in(table.header[n])]
    numeric = (n for n in unclocked if not table.holds_text(n))
    if not is_named and (improving := moving(table, numeric, rows_of_files, better)):
        value = only_column(table, improving, "the values", "--column")
    else:
        value = value_column(table, choices, {sample, file, *(n for name in taken for n in table.find(name))})
    if not is_by_file and _are_traces(table, value, rows_of_files, better):
        note = f"Each of {len(files):,} files is the trace of one run. If each is a sample instead, give --by file."
        changing = [n for n in own if _changes_within(table, [n], file)]
        return replace(runs, value=value, keys=by_name, trace=file, incidental=(*changing, sample, file), note=note)
    note = f"Each of {len(files):,} files lists the runs of a sample. To pool them, give --by none."
    return replace(runs, value=value, keys=(file,), incidental=(sample,), note=note)

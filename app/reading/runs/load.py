"""The one place that tells how the runs at a path are kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from weberkit.reading.encoding import decode, read_text
from weberkit.reading.files import parse_json, read_bytes
from weberkit.reading.formats.grid import Grid
from weberkit.reading.formats.load import Document, load
from weberkit.reading.messages import naming_file
from weberkit.reading.runs import benchmark_logs
from weberkit.reading.runs.folders import files_in, of_usual_kind, table_of_files
from weberkit.reading.runs.records import (
    grid_from_json_lines,
    grid_from_records,
    is_json_lines,
    record_in_log,
    records_in,
)
from weberkit.reading.runs.run_table import RunTable
from weberkit.reading.runs.value_column import grid_of_values, table_of_values, values_table
from weberkit.reading.runs.wide_tables import long_table
from weberkit.reading.tables.cell_parsing import holds_number
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.sheet_choice import on_sheet
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.user_choices import Choices


@dataclass(frozen=True)
class Request:
    """What the user says about the runs, as far as it bears on their layout."""

    by: Sequence[str]
    named: Sequence[str]  # the columns that hold something other than the values
    choices: Choices
    maximize: bool
    encoding: str | None

    @property
    def given(self) -> list[str]:
        return [*self.named, *self.choices.amounts]


def _json_lines(path: Path, encoding: str | None) -> RunTable | None:
    if not path.is_file() or not is_json_lines(data := read_bytes(path)):
        return None
    grid, complaints = grid_from_json_lines(decode(data, encoding))
    return RunTable(Table(grid.header or [], grid.rows, replace(grid, file=str(path))), complaints=complaints)


def _logged_runs(path: Path, encoding: str | None) -> list[benchmark_logs.LoggedRun] | None:
    """Return the runs in a file of COCO or IOHprofiler that lists them; None for any other file."""
    if path.suffix.casefold() == ".info":
        text = read_text(path, encoding)
        return benchmark_logs.runs_of_index(text, path.parent) if benchmark_logs.is_index(text) else None
    if path.suffix.casefold() == ".json" and path.name.startswith("IOHprofiler"):
        return benchmark_logs.runs_of_iohprofiler(parse_json(read_text(path, encoding)))
    return None


def _file_of_folder(path: Path, request: Request) -> RunTable | None:
    """Return the table of a file that may hold just one run; None if it holds no numbers."""

    def split(text: str) -> Grid:
        record = benchmark_logs.record_of_moptipy(text, path) or record_in_log(text)
        return grid_of_values(text, request.choices) if record is None else grid_from_records([record])

    if path.stat().st_size == 0:
        return None
    if runs := _json_lines(path, request.encoding):
        return runs
    source = load(path, request.encoding, split)
    if isinstance(source, Document):
        values = source.data if isinstance(source.data, list) else [source.data]
        source = [grid_from_records([one if isinstance(one, dict) else {"value": one} for one in values])]
    grid = on_sheet(source, request.choices.sheet)[0]
    if not any(holds_number(cell) for _, row in grid.rows for cell in row):
        return None
    table = prepared(table_of_values(grid, request.given))
    return _laid_out(table, request) if len(table.rows) > 1 else RunTable(table)


def _from_folder(folder: Path, request: Request) -> RunTable:
    files = files_in(folder)
    logs = {}
    for file in files:
        with naming_file(file):
            if (logged := _logged_runs(folder / file, request.encoding)) is not None:
                logs[file] = logged
    if logs:
        return benchmark_logs.table_of_logged(benchmark_logs.with_distinct_algorithms(logs))
    tables = {}
    for file in of_usual_kind(files):
        with naming_file(file):
            tables[file] = _file_of_folder(folder / file, request)
    return table_of_files(tables, request.by, request.named, request.choices, request.maximize)


def _laid_out(table: Table, request: Request) -> RunTable:
    column = next(iter(request.choices.amounts), None)
    return benchmark_logs.as_moptipy(long_table(table, request.by, column, request.maximize))


def load_runs(path: Path, request: Request) -> RunTable | Document:
    """Return the runs of a file or a folder as a long table. JSON that is no table is returned as it is."""
    if path.is_dir():
        return _from_folder(path, request)
    if (logged := _logged_runs(path, request.encoding)) is not None:
        return benchmark_logs.table_of_logged(logged)
    if runs := _json_lines(path, request.encoding):
        return runs if runs.complaints else _laid_out(runs.table, request)
    source = load(path, request.encoding, lambda text: grid_of_values(text, request.choices))
    if isinstance(source, Document):
        if (logged := benchmark_logs.runs_of_iohprofiler(source.data)) is not None:
            return benchmark_logs.table_of_logged(logged)
        if (records := records_in(source.data)) is None:
            return source
        source = [replace(grid_from_records(records), file=str(path))]
    return _laid_out(values_table(on_sheet(source, request.choices.sheet), request.given), request)

"""Tables with many runs in a row, rearranged to one run a row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.grid import Row, text_of
from weberkit.reading.messages import warn
from weberkit.reading.runs.optima import is_about_optimum
from weberkit.reading.runs.run_table import RunTable, codes_of
from weberkit.reading.runs.traces import direction, rough_numbers
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.cell_parsing import is_number
from weberkit.reading.tables.column_choice import is_numbering
from weberkit.reading.tables.table import Table, listed_rows
from weberkit.reading.tables.totals_and_notes import is_comment, is_summary
from weberkit.stats.sample import FEWEST

Families = dict[str, dict[str, int]]  # by what they hold, such as "z": the column of each run's number

_NUMBERED = re.compile(r"(\D*)(\d{1,20})(\D*)")
_SYMBOLS = Names("z f r fx best sol")  # they stand for a run's value when they are numbered
_JUDGED_ROWS = 200  # enough to show whether the rows or the columns differ
# The spread along the rows of like runs is at most about that down the columns. This factor leaves room for chance.
_UNLIKE = 3
_FEWEST_CHECKPOINTS = 10  # CEC's competitions ask for 11 or more; fewer rows may be instances in falling order


def _with_numbered_header(table: Table) -> Table:
    """Take a first row such as ``instance,1,2,3,4,5`` as the header, though most of it is numbers."""
    first = [text_of(cell) for cell in table.rows[0][1]]
    numbers = [cell for cell in first if cell.isdecimal()]
    is_header = FEWEST <= len(numbers) < len(first) and is_numbering(numbers) and len(table.rows) > 1
    if table.has_header or not is_header:
        return table
    return replace(table, header=first, rows=table.rows[1:], has_header=True)


def _families(table: Table) -> Families:
    """Return the columns whose headers differ in a number alone, where there are enough for a sample."""
    found: Families = {}
    for column, header in enumerate(table.header if table.has_header else ()):
        if match := _NUMBERED.fullmatch(header):
            stem = " ".join(synonyms.all_words(f"{match[1]} {match[3]}"))
            found.setdefault(stem, {})[match[2]] = column
    families = {stem: members for stem, members in found.items() if len(members) >= FEWEST}
    for stem, members in families.items():
        if _is_consecutive(members):  # a pivot table puts run10 before run2
            families[stem] = {number: members[number] for number in sorted(members, key=int)}
    return families


def _is_consecutive(members: Mapping[str, int]) -> bool:
    numbers = sorted(map(int, members))
    return numbers[-1] - numbers[0] == len(numbers) - 1


def _are_runs(table: Table, members: Mapping[str, int], others: Sequence[int]) -> bool:
    """Tell whether the numbers bear out that a family's columns are runs.

    They are not if the columns differ far more than the rows, as functions f1, f2, ... do; or if every row falls, as
    a trace does; or if a column that is called the value lies outside them, and so is not their best or their mean.
    """
    head = table.with_rows(range(min(len(table.rows), _JUDGED_ROWS)))
    cells = np.column_stack([rough_numbers(head, column) for column in members.values()])
    is_full = ~np.isnan(cells).any(axis=1) & np.array([not is_summary(row) for _, row in head.rows])
    cells = cells[is_full]
    if len(cells) >= FEWEST and np.median(cells.std(axis=1)) > _UNLIKE * np.median(cells.std(axis=0)):
        return False
    if len(cells) >= FEWEST and direction(list(cells)) == -1:
        return False
    for column in others:
        header = table.header[column]
        if synonyms.VALUE.occur_in(header) and not (synonyms.REFERENCE | synonyms.DESCRIPTION).occur_in(header):
            own = rough_numbers(head, column)[is_full]
            if np.any((own < cells.min(axis=1)) | (own > cells.max(axis=1))):
                return False
    return True


def _holds_runs(table: Table, families: Families) -> list[str]:
    """Return the families that hold the runs' values. In a long table x1, x2, ... are a solution."""
    numbered = {column for members in families.values() for column in members.values()}
    others = [n for n in table.columns if n not in numbered]
    if not families or any((synonyms.RUN | synonyms.PROGRESS).are(table.header[n]) for n in others):
        return []
    counted = [stem for stem in families if synonyms.RUN.are(stem)]
    called = [stem for stem in families if not stem or synonyms.VALUE.occur_in(stem) or _SYMBOLS.are(stem)]
    # Numbers such as 100, 200, 500 are budgets, and rows without names may be the runs themselves.
    called = [
        stem for stem in called if others and _is_consecutive(families[stem]) and not synonyms.TIME.occur_in(stem)
    ]
    return [stem for stem in called or counted if _are_runs(table, families[stem], others)]


def _data_rows(table: Table) -> list[Row]:
    """Return the rows without comments, and without the means and totals at the end."""
    rows = [(number, row) for number, row in table.rows if any(map(is_number, row)) or not is_comment(text_of(row[0]))]
    while len(rows) > 1 and is_summary(rows[-1][1]):
        rows.pop()
    if skipped := sorted({number for number, _ in table.rows} - {number for number, _ in rows}):
        warn(f"skipped {listed_rows(skipped)} as a total or a note")
    return rows


def _labels(table: Table, others: Sequence[int]) -> list[int] | None:
    """Return the columns that tell the rows apart, or None if none do."""
    free = [n for n in others if not synonyms.SENSE.are(table.header[n]) and not is_about_optimum(table.header[n])]
    labels = [n for n in free if synonyms.GROUPING.are(table.header[n])]
    for column in sorted(free, key=lambda n: not table.holds_text(n)):
        count = len(set(codes_of(table, labels)))
        is_settled = bool(labels) and count == len(table.rows)
        if not is_settled and (not labels or len(set(codes_of(table, [*labels, column]))) > count):
            labels.append(column)
    return sorted(labels) if labels and len(set(codes_of(table, labels))) == len(table.rows) else None


def _melted(table: Table, families: Families, value: str, counter: str = "run") -> RunTable:
    """Return a row for each cell of the family ``value``: the other columns, ``row``, ``counter`` and the families.

    ``row`` holds the name of the wide row, or else its number, and ``counter`` that of the cell's column.
    """
    table = replace(table, rows=_data_rows(table))
    numbered = {column for members in families.values() for column in members.values()}
    others = [n for n in table.columns if n not in numbered]
    stems = [value, *(stem for stem in families if stem != value)]
    labels = _labels(table, others)
    rows = []
    with_gaps = []
    for n, (number, _) in enumerate(table.rows):
        shared = [table.cell(n, column) for column in others]
        name = ", ".join(text_of(table.cell(n, column)) for column in labels) if labels else number
        runs = [run for run, column in families[value].items() if table.cell(n, column) != ""]
        if not runs or runs != list(families[value])[: len(runs)]:
            with_gaps.append(number)
        for run in runs:
            own = [table.cell(n, families[stem][run]) if run in families[stem] else "" for stem in stems]
            rows.append((number, [*shared, name, run, *own]))
    if with_gaps:
        warn(f"there are empty cells in {listed_rows(with_gaps)}; runs that are left out of a sample can bias it")

    titles = ["value" if not stem or synonyms.RUN.are(stem) else stem for stem in stems]
    header = [*(table.header[n] for n in others), "row", counter, *titles]
    row_column = len(others)
    unnamed = (row_column,) if len(table.rows) > 1 else ()
    return RunTable(
        replace(table, header=header, rows=rows, has_header=True),
        value=row_column + 2,
        keys=unnamed if labels is None else tuple(map(others.index, labels)),
        incidental=tuple(range(row_column + 1, len(header))),
        is_rearranged=True,
    )


def matrix_columns(table: Table) -> list[int]:
    """Return the columns of a matrix, without those that name or count its rows."""
    counting = synonyms.RUN | synonyms.PROGRESS | synonyms.GROUPING
    columns = [n for n in table.columns if table.sample(n) and not table.holds_text(n)]
    columns = [n for n in columns if not is_about_optimum(table.header[n])]
    columns = [n for n in columns if not counting.are(table.header[n])]
    return [n for n in columns if n > 0 or not is_numbering(table.sample(n))]


def _last_checkpoint(table: Table, maximize: bool) -> tuple[int, list[int]] | None:
    """Return the row of the final values and the runs' columns, if each column is one run's best value so far."""
    has_clock = any(map((synonyms.PROGRESS | synonyms.TIME).are, table.header))
    is_short = len(table.rows) < (2 if has_clock else _FEWEST_CHECKPOINTS)
    if is_short or len(table.header) < FEWEST or any(table.holds_text(n) for n in table.columns):
        return None
    if table.has_header and not _families(table):
        return None
    if not has_clock and any(map((synonyms.GROUPING | synonyms.RUN).are, table.header)):
        return None
    columns = [n for n in matrix_columns(table) if not synonyms.TIME.are(table.header[n])]
    traces = {n: rough_numbers(table, n) for n in columns}
    better = 1 if maximize else -1
    if 0 in traces and direction([traces[0]]) == -better:  # the evaluations at each checkpoint
        del traces[0]
    last = len(table.rows) - 1
    if len(traces) < FEWEST or all(np.isnan(trace[last]) for trace in traces.values()):
        return None
    if direction(list(traces.values())) == better:
        return last, list(traces)
    # Some of CEC's competitions end the matrix with the evaluations that each run took.
    ends_with_counts = all(trace[last] >= 1 and np.mod(trace[last], 1) == 0 for trace in traces.values())
    if ends_with_counts and direction([trace[:last] for trace in traces.values()]) == better:
        return last - 1, list(traces)
    return None


def long_table(table: Table, by: Sequence[str], column: str | None, maximize: bool) -> RunTable:
    """Return the table with one run a row. ``--by row`` and ``--by column`` say how to read a matrix."""
    table = _with_numbered_header(table)
    families = _families(table)
    if column is not None and table.find(column):
        if _last_checkpoint(table, maximize):
            warn(f"column {column!r} only improves, as the checkpoints of one run do; try without --column")
        return RunTable(table)
    ways = [way for way in ("row", "column") if way in by and not table.find(way)]
    if not ways and (found := _last_checkpoint(table, maximize)):
        last, columns = found
        note = (
            f"Each column only improves, so it was read as one run, which ends in {table.row_numbers([last])}. "
            "If each row is a sample instead, give --by row."
        )
        final_values = {"value": {table.name_of(n): n for n in columns}}
        return replace(_melted(table.with_rows([last]), final_values, "value"), keys=(), note=note)

    asked = " ".join(synonyms.all_words(column or ""))
    stems = [asked] if asked and asked in families else _holds_runs(table, families)
    if stems and "column" not in ways:
        if len(stems) > 1:
            raise InputError(f"the runs' values may be the columns {' or '.join(stems)}; choose with --column")
        first, *_, final = families[stems[0]].values()
        note = f"Each row is a sample, with its runs from {table.listed([first])} to {table.listed([final])}."
        return replace(_melted(table, families, stems[0]), note=note)
    if ways and len(columns := matrix_columns(table)) > 1:
        if ways == ["row"] and len(families) > 1:
            warn(f"the columns {' and '.join(families)} are pooled in each row; to take one, give --column")
        return _melted(table, {"value": {table.name_of(n): n for n in columns}}, "value", "column")
    return RunTable(table)

"""The one way from a table's rows to numbers: without remarks, through the filters, and with all faults at once."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from weberkit.model.errors import InputError
from weberkit.model.fields import Ints
from weberkit.model.origin import SkippedRow
from weberkit.reading.formats.grid import filled, text_of
from weberkit.reading.messages import LOG, warn
from weberkit.reading.tables.filters import Selection
from weberkit.reading.tables.number_columns import UNDER_A_MERGE, Numbers
from weberkit.reading.tables.table import Table, listed_rows
from weberkit.reading.tables.totals_and_notes import totals_and_notes_in
from weberkit.reading.tables.user_choices import Choices

_MOST_EXPLAINED = 8  # bad rows; the others are listed by number


def _faults(table: Table, numbers: Sequence[Numbers], others: Mapping[int, str]) -> dict[int, str]:
    """Return the first thing that is wrong with each bad row, by position, in words that follow its number."""
    found = {n: f", {complaint}" for n, complaint in others.items()}
    for own in reversed(numbers):
        for n, what in own.complaints.items():
            hidden = f", {what}" if own.field.is_optional and table.cell(n, own.field.column) == "" else ""
            found[n] = f", {table.complaint(n, own.field.column, what)}{hidden}"
    # An amount under merged text would pass for empty, or count "500 t" twice.
    for n, own in itertools.product(range(len(table.rows)), numbers) if table.grid.covered else ():
        if own.field.is_amount and table.is_borrowed(n, own.field.column, own.values[n]):
            found[n] = f", column {table.listed([own.field.column])}: the cell {UNDER_A_MERGE}"
    if table.misshapen:
        found |= {n: f" {table.misshapen[row[0]]}" for n, row in enumerate(table.rows) if row[0] in table.misshapen}
    return found


def _skipped(table: Table, faults: Mapping[int, str], count: int, choices: Choices, advice: str) -> list[SkippedRow]:
    """Return the record of the bad rows, if the user lets them be skipped and some good ones remain."""
    if not faults:
        return []
    positions = sorted(faults)
    explained = [f"row {table.rows[n][0]}{faults[n]}" for n in positions[:_MOST_EXPLAINED]]
    if rest := [table.rows[n][0] for n in positions[_MOST_EXPLAINED:]]:
        explained.append(f"and {listed_rows(rest)}")
    account = f"{len(faults):,} of {count:,} rows{table.on_sheet} cannot be read: {'; '.join(explained)}"
    if len(faults) == count:
        raise InputError(f"{account}. {advice}" if advice else account)
    if not choices.skip_bad_rows:
        them = "them" if len(faults) > 1 else "it"
        raise InputError(f"{account}. Mend {them}, or go on without {them} with --skip-bad-rows")
    warn(f"{account}. Skipped, as asked")
    grid = table.grid
    return [SkippedRow(grid.file, grid.sheet, table.rows[n][0], faults[n].lstrip(", ")) for n in positions]


def _report_assumptions(table: Table, numbers: Sequence[Numbers], is_kept: np.ndarray) -> None:
    for own in numbers:
        column = table.listed([own.field.column])
        if own.unit and not own.are_durations:
            warn(f"the numbers in column {column} were read without their unit {own.unit!r}")
        if dashes := [n for n in own.dashes if is_kept[n]]:
            warn(f"the dash in column {column}, {table.row_numbers(dashes)}, was taken as no limit of its own")


def kept_rows(
    table: Table,
    numbers: Sequence[Numbers],
    choices: Choices,
    selection: Selection,
    complaints: Mapping[int, str],
    known_data: np.ndarray | None,
    advice: str,
) -> tuple[Ints, tuple[SkippedRow, ...]]:
    """Return the positions of the rows that ``TableReader.read`` keeps, and the bad rows that were skipped."""
    remarks = sorted(totals_and_notes_in(table, numbers, known_data))
    if remarks:
        first = ", ".join(map(text_of, filled(table.rows[remarks[0]][1])))[:60]
        warn(f"skipped {table.row_numbers(remarks)} as a total, a note or the header again: {first!r}")
    is_kept = selection.is_wanted.copy()
    is_kept[remarks] = False
    count = int(is_kept.sum())
    if count == 0:
        raise InputError(f"no row has {selection.description}" if selection.description else "the table has no data")
    if selection.description:
        LOG.info(f"Kept {count:,} of {len(table.rows) - len(remarks):,} rows with {selection.description}.")

    faults = _faults(table, numbers, {**complaints, **selection.complaints})
    # The filter may have looked at the wrong cell of a row that does not line up.
    doubtful = {n for n in faults if table.rows[n][0] in table.misshapen and not is_kept[n]} - set(remarks)
    faults = {n: fault for n, fault in faults.items() if is_kept[n] or n in doubtful}
    skipped = _skipped(table, faults, count + len(doubtful), choices, advice)
    is_kept[list(faults)] = False
    _report_assumptions(table, numbers, is_kept)
    return np.flatnonzero(is_kept), tuple(skipped)

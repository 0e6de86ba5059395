"""One table from several sheets, whose rows are joined by their names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.declarations.specs import TableSpec
from weberkit.reading.formats.grid import Grid
from weberkit.reading.messages import LOG, warn
from weberkit.reading.synonyms import Names, all_words
from weberkit.reading.tables.column_choice import is_over_labels, name_column
from weberkit.reading.tables.coordinates import place_score
from weberkit.reading.tables.header import count_named, prepared
from weberkit.reading.tables.labels import first_repeat, keys_of, listed_labels
from weberkit.reading.tables.sheet_choice import tables_in
from weberkit.reading.tables.table import Table
from weberkit.reading.tables.totals_and_notes import is_comment, is_summary
from weberkit.reading.tables.user_choices import Choices


def _name_in(table: Table, choices: Choices, holder: Names) -> int | None:
    """Return the column of the names. The one that the user names may be on another sheet alone."""
    is_here = choices.name is not None and table.find(choices.name)
    return name_column(table, choices if is_here else replace(choices, name=None), (), holder)


def _key_columns(table: Table, other: Table, choices: Choices, holder: Names) -> tuple[int, int]:
    """Return the columns that join the most rows: the names, or else labels under one header, such as an ID."""
    names = _name_in(table, choices, holder), _name_in(other, choices, holder)
    pairs = [] if names[0] is None or names[1] is None else [(names[0], names[1])]
    labelling = [n for n in table.columns if n == names[0] or table.holds_text(n) or is_over_labels(table.header[n])]
    pairs += [
        (n, m) for n in labelling for m in other.columns if all_words(table.header[n]) == all_words(other.header[m])
    ]
    shared = [len(set(keys_of(table, n)) & set(keys_of(other, m)) - {""}) for n, m in pairs]
    if not any(shared):
        raise InputError(
            f"the sheets {table.grid.sheet!r} and {other.grid.sheet!r} have no names in common; "
            f"give their columns of names one header, and name it with {choices.flag('name')}"
        )
    return pairs[shared.index(max(shared))]


def _positions(table: Table, column: int) -> dict[str, int]:
    """Return the position of each row by its name, without totals and notes. No name may come twice."""
    labelled = zip(keys_of(table, column), table.texts(column), strict=True)
    keys = [None if not key or is_summary([label]) or is_comment(label) else key for key, label in labelled]
    if repeat := first_repeat(keys):
        label = listed_labels([table.cell(repeat[1], column)])
        raise InputError(f"{table.row_numbers(repeat)} are both called {label}, so the sheets cannot be joined")
    return {key: n for n, key in enumerate(keys) if key is not None}


def _matched_rows(table: Table, key: int, other: Table, other_key: int) -> dict[int, int]:
    """Return the position on the other sheet for each row that is there. Lone rows on both mean a misspelling."""
    own, theirs = _positions(table, key), _positions(other, other_key)
    missing = listed_labels([table.cell(n, key) for name, n in own.items() if name not in theirs])
    spare = listed_labels([other.cell(n, other_key) for name, n in theirs.items() if name not in own])
    first, second = f"sheet {table.grid.sheet!r}", f"sheet {other.grid.sheet!r}"
    if missing and spare:
        raise InputError(f"only {first} has {missing}, and only {second} has {spare}; is a name misspelt?")
    if missing:
        warn(f"{second} has no row for {missing}, whose cells there count as empty")
    if spare:
        warn(f"{spare} of {second} was not used, as {first} has no such row")
    return {n: theirs[name] for name, n in own.items() if name in theirs}


def _joined(table: Table, other: Table, choices: Choices, holder: Names) -> Table:
    """Return the table with the other's columns added, but for those that it has already."""
    key, other_key = _key_columns(table, other, choices, holder)
    matched = _matched_rows(table, key, other, other_key)
    LOG.info(f"Joined sheet {other.grid.sheet!r} to {table.grid.sheet!r} by {table.listed([key])}.")
    other.with_rows(sorted(matched.values())).warn_of_hidden_rows()

    def is_repeated(column: int) -> bool:
        twins = [n for n in table.columns if all_words(table.header[n]) == all_words(other.header[column])]
        return any(all(table.cell(n, twin) == other.cell(m, column) for n, m in matched.items()) for twin in twins)

    added = dict(enumerate((n for n in other.columns if n != other_key and not is_repeated(n)), len(table.header)))
    rows, numbers, covered = [], {}, dict(table.grid.covered)
    for n, (number, _) in enumerate(table.rows):
        cells = [table.cell(n, column) for column in table.columns]
        if n in matched:
            numbers[number] = other.rows[matched[n]][0]
            cells += [other.cell(matched[n], column) for column in added.values()]
            if merged := other.grid.covered.get(numbers[number]):
                covered[number] = {*covered.get(number, ()), *(new for new, old in added.items() if old in merged)}
        rows.append((number, cells))
    return replace(
        table,
        header=[*table.header, *(other.header[n] for n in added.values())],
        rows=rows,
        grid=replace(table.grid, covered=covered),
        joined={**table.joined, **dict.fromkeys(added, (other.grid.sheet, numbers))},
    )


def joined_table(grids: Sequence[Grid], spec: TableSpec, choices: Choices) -> Table:
    """Return the rows of the first sheet that the user names, with their columns from all those sheets."""
    holder = spec.named_after or synonyms.NAME
    named = [name for name in (choices.name, *choices.amounts, *choices.columns.values()) if name]

    def score(row: list[Any]) -> int:
        return place_score(row, choices) + count_named(row, named) + any(map((holder | synonyms.NAME).are, row))

    if grids[0].sheet is None:
        raise InputError(f"only a workbook has sheets, so {choices.flag('sheet')} cannot join any")
    table, *others = (prepared(tables_in(grids, score, sheet)[0]) for sheet in (choices.sheet, *choices.joined_sheets))
    for other in others:
        table = _joined(table, other, choices, holder)
    return table

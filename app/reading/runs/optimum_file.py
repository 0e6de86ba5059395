"""``--optimum-file``: a table of optima, joined to the samples by their names."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from weberkit.model.errors import InputError
from weberkit.reading import synonyms
from weberkit.reading.formats.delimited import grid_from_text
from weberkit.reading.formats.load import Document, load
from weberkit.reading.messages import LOG, abridged, warn
from weberkit.reading.runs.optima import FLAGS, KnownOptimum, columns_by_name, figures_in, is_about_optimum
from weberkit.reading.runs.records import grid_from_records, records_in
from weberkit.reading.tables.cell_parsing import holds_number, is_number
from weberkit.reading.tables.header import prepared
from weberkit.reading.tables.sheet_choice import only_table, tables_in
from weberkit.reading.tables.table import Table

Labels = Mapping[str, str]  # what a sample is called, by the header of each column that names it

_EXTENSION = re.compile(r"(\.[a-z][a-z0-9]{0,4})+$")
_MOST_SHOWN = 5


def _names_optima(row: list[Any]) -> int:
    if any(map(holds_number, row)):
        return 0
    return sum(isinstance(cell, str) and (is_about_optimum(cell) or synonyms.GROUPING.are(cell)) for cell in row)


def table_of_optima(path: Path, encoding: str | None) -> Table:
    """Return the file's table. JSON may be a list of records, or an object with a value or a record for each name."""
    source = load(path, encoding, grid_from_text)
    if isinstance(source, Document):
        data = source.data
        records = records_in(data)
        if records is None and isinstance(data, dict):
            records = [
                {"name": name} | (own if isinstance(own, dict) else {"value": own}) for name, own in data.items()
            ]
        if not records:
            raise InputError("this JSON is no table of optima; give a list of objects, one for each instance")
        source = [grid_from_records(records)]
    tables = tables_in(source, _names_optima)
    fitting = [table for table in tables if any(map(is_about_optimum, table.header))]
    return prepared(only_table(fitting or tables[:1], "the optima", "a file that has only that sheet"))


def _folded(name: str) -> str:
    return re.sub(r"^(\d+)\.0+$", r"\1", name.casefold())


def _bare(name: str) -> str:
    """Return the name without its case, its folders and its extension."""
    return _EXTENSION.sub("", re.split(r"[/\\]", _folded(name))[-1])


def _matches(wanted: set[str], cells: set[str]) -> dict[str, list[str]]:
    """Return the cells that spell each name most nearly, where there are any. Only one side may lose its extension."""
    by_folded: dict[str, list[str]] = {}
    by_bare: dict[str, list[str]] = {}
    for cell in sorted(cells - {""}):
        by_folded.setdefault(_folded(cell), []).append(cell)
        by_bare.setdefault(_bare(cell), []).append(cell)
    found = {}
    for name in sorted(wanted):
        loose = by_folded.get(_folded(name)) or by_folded.get(_bare(name), []) + by_bare.get(_folded(name), [])
        if own := [name] if name in cells else loose:
            found[name] = own
    return found


def _unambiguous(matches: Mapping[str, list[str]]) -> dict[str, str]:
    """Return the one cell of each name. Only names in different folders, as of two heuristics, may share a cell."""
    owners: dict[str, str] = {}
    for name, cells in matches.items():
        if len(cells) > 1:
            raise InputError(f"{name!r} may be {cells[0]!r} or {cells[1]!r}; spell it as the runs do")
        other = owners.setdefault(cells[0], name)
        if Path(other).name != Path(name).name:
            raise InputError(f"{cells[0]!r} may be {other!r} or {name!r} of the runs; give each a row of its own")
    return {name: cells[0] for name, cells in matches.items()}


def _partner(table: Table, free: Sequence[int], header: str, wanted: set[str]) -> int | None:
    """Return the column with this header; else that with the most of these names, unless they are just numbers."""
    counts = {n: len(_matches(wanted, set(table.texts(n)))) for n in free}
    called = [n for n in free if synonyms.all_words(table.header[n]) == synonyms.all_words(header)]
    if called and (counts[called[0]] or all(map(is_number, wanted))):
        return called[0]
    if all(map(is_number, wanted)):
        return None
    return max((n for n in free if counts[n]), key=counts.__getitem__, default=None)


def _rows_of_samples(table: Table, free: Sequence[int], samples: Sequence[Labels]) -> list[list[int]]:
    """Return for each sample the positions of the rows that agree with it in every column that both tables have."""
    spellings: dict[str, dict[str, str]] = {}
    columns: list[int] = []
    for header in samples[0]:
        wanted = {labels[header] for labels in samples}
        column = _partner(table, [n for n in free if n not in columns], header, wanted)
        if column is not None:
            columns.append(column)
            spellings[header] = _unambiguous(_matches(wanted, set(table.texts(column))))
    if not columns:
        if len(table.rows) == len(samples) == 1 and not free:
            return [[0]]
        example = ", ".join(map(repr, samples[0].values()))
        raise InputError(f"no column has the samples' names, such as {example}; see --by")
    rows: dict[tuple[str | None, ...], list[int]] = {}
    for n, cells in enumerate(zip(*map(table.texts, columns), strict=True)):
        rows.setdefault(cells, []).append(n)
    return [rows.get(tuple(own.get(labels[name]) for name, own in spellings.items()), []) for labels in samples]


def _figure(table: Table, figures: np.ndarray, rows: list[int], role: str, name: str) -> float | None:
    filled = [n for n in rows if not np.isnan(figures[n])]
    if len(set(figures[filled])) > 1:
        raise InputError(f"{table.row_numbers(filled)} fit {name}, but differ in their {role}")
    return float(figures[filled[0]]) if filled else None


def optima_of_samples(
    table: Table,
    given: Mapping[str, str],
    samples: Sequence[Labels],
    titles: Sequence[str],
    senses: Sequence[bool],
    decimal: str | None,
) -> list[KnownOptimum]:
    """Return what the table knows of each sample.

    ``given`` names columns by their roles; ``senses`` is true to maximise.
    """
    named = {role: table.named(name) for role, name in given.items()}
    columns = {sense: columns_by_name(table, named, sense) for sense in sorted(set(senses))}
    used = {column: role for own in columns.values() for role, column in own.items()}
    if not used:
        raise InputError(
            f"none of the columns {table.listed(table.columns)} is called an optimum, a best known value or a bound; "
            "name one with --optimum, --best-known or --bound"
        )
    figures = {sense: figures_in(table, own, decimal, is_of_runs=False) for sense, own in columns.items()}
    rows = _rows_of_samples(table, [n for n in table.columns if n not in used], samples)
    found = [
        KnownOptimum(*(_figure(table, figures[sense][role], own, role, title) for role in FLAGS))
        for own, title, sense in zip(rows, titles, senses, strict=True)
    ]
    lacking = [title for title, known in zip(titles, found, strict=True) if known == KnownOptimum()]
    sources = " and ".join(f"the {role} from {table.listed([column])}" for column, role in used.items())
    LOG.info(f"Took {sources}, for {len(found) - len(lacking):,} of {len(found):,} sample(s).")
    if lacking:
        shown = abridged(lacking, _MOST_SHOWN, "; ")
        warn(f"the file of optima has nothing for {len(lacking):,} sample(s): {shown}")
    return found

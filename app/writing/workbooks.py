"""A result or a sweep as one workbook."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from weberkit.model import Problem
from weberkit.model.errors import InputError
from weberkit.results.data import ResultData
from weberkit.results.statements import PARTS, statements
from weberkit.results.summary import details, heading
from weberkit.results.sweep import Results, plans_of, solved_of
from weberkit.results.sweep_tables import sweep_notes, sweep_table
from weberkit.results.tables import Columns, Rows, rows_of, tables_of
from weberkit.text.rounding import without_dust
from weberkit.text.units import quantity
from weberkit.writing.atomic import require_writable
from weberkit.writing.workbook_signature import objection_to_replacing
from weberkit.writing.xlsx import write_workbook


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx" and not path.is_dir()


def require_workbook_writable(path: Path) -> None:
    """Fail now if a workbook cannot be written there, or would replace one that is the user's."""
    if objection := objection_to_replacing(path):
        raise InputError(f"{objection}, so it is not replaced; choose another name, or move or delete it")
    require_writable(path.parent)


def _figures(result: ResultData) -> Iterator[Sequence[Any]]:
    """Yield the summary's numbers as rows. The bound is not rounded, since that could make it false."""
    money, length = result.units.objective, result.units.distance
    found: list[tuple[str, float | None, str]] = [("objective", result.objective, money)]
    found += [(f"cost of {PARTS.get(part, part)}", cost, money) for part, cost in result.costs.items()]
    if (service := result.service) is not None:
        measure = quantity(length)
        found += [(f"average {measure}", service.average, length), (f"longest {measure}", service.longest, length)]
        found += [(f"service {measure}", service.limit, length), ("share of the demand within it", service.within, "")]
    if result.baseline is not None and (before := result.baseline.objective) is not None:
        found += [("cost of the existing sites alone", before, money), ("saving", before - result.objective, money)]
    yield "figure", "value", "unit"
    yield from ((name, float(without_dust(value)), unit) for name, value, unit in found if value is not None)
    if result.bound is not None:
        yield "proven bound", result.bound, money
        yield "proven gap", float(without_dust(result.gap or 0, 1)), "share"


def write_result_workbook(path: Path, problem: Problem, result: ResultData) -> None:
    tables = {name.capitalize(): rows_of(table) for name, table in tables_of(problem, result).items()}
    lines = [("Problem", heading(result)), *statements(result), *details(result)]
    write_workbook(path, lines, {**tables, "Figures": _figures(result)})


def _stacked(tables: Mapping[int, Columns]) -> Iterator[Sequence[Any]]:
    """Yield the rows of one table made from those of each count, which its first column gives."""
    for n, (count, table) in enumerate(tables.items()):
        header, *rows = rows_of(table)
        if n == 0:
            yield "facilities", *header
        yield from ((count, *row) for row in rows)


def write_sweep_workbook(path: Path, problem: Problem, results: Results) -> None:
    solved = solved_of(results)
    own = {count: tables_of(*plan) for count, plan in plans_of(problem, results).items()}
    tables: dict[str, Rows] = {"Sweep": rows_of(sweep_table(results))}
    for name in next(iter(own.values())):
        tables[name.capitalize()] = _stacked({count: found[name] for count, found in own.items()})
    lines = [("Problem", heading(solved[max(solved)])), *sweep_notes(results)]
    for count, result in solved.items():
        sentences = [text for label, text in statements(result) if label in ("Found", "Proven")]
        sentences += [text for label, text in details(result) if label == "Note"]
        lines.append((f"With {count:,}", " ".join(sentences)))
    write_workbook(path, lines, tables)

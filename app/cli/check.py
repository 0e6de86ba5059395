"""The command check."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from weberkit.cli import terminal
from weberkit.cli.options import Json, Source

if TYPE_CHECKING:
    from weberkit.model import Check


def check(
    file: Annotated[str, Argument(help="An output folder; or the problem, as solve takes it.", show_default=False)],
    source: Source,
    result: Annotated[
        Path | None, Argument(help="After a problem: its result in JSON, or its output folder.", show_default=False)
    ] = None,
    as_json: Json = False,
) -> None:
    """Recompute a result's feasibility and cost. Exits 1 if it has a fault.

    A table is read as it was for the result, so its flags need not be given again.
    """
    from weberkit.results.stored import counts_of_sweep
    from weberkit.text.json_text import to_json

    stored = Path(file) if result is None else result
    counts = counts_of_sweep(stored)
    problem = None if result is None else file
    checks = [_checked(problem, path, source) for path in [stored / str(count) for count in counts] or [stored]]
    documents = [{"ok": found.ok, **asdict(found)} for found in checks]
    if as_json and counts:
        entries = [{"facilities": count, **document} for count, document in zip(counts, documents, strict=True)]
        print(to_json({"ok": all(checks), "sweep": entries}), end="")
    elif as_json:
        print(to_json(documents[0]), end="")
    else:
        for label, found in zip([f"{count}: " for count in counts] or [""], checks, strict=True):
            print(label + _verdict(found))
    if not all(checks):
        raise Exit(terminal.FAILED_CHECK)


def _checked(file: str | None, path: Path, source: Source) -> "Check":
    from weberkit.jobs.check import check, problem_of
    from weberkit.model.errors import InputError
    from weberkit.results.stored import read_result_alone

    if file is not None:
        result = read_result_alone(path)
        return check(problem_of(file, result, source.keywords()), result)
    if source != Source():
        raise InputError("an output folder holds its problem, so flags for a table do not apply")
    return check(path)


def _verdict(found: "Check") -> str:
    from weberkit.text.plain import printable

    if found.ok:
        return f"The solution is feasible, and its objective is {found.objective:.12g}."
    return "\n".join(["The check failed:", *(f"  {printable(fault)}" for fault in found.faults)])

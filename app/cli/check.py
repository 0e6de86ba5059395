"""The command check."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from weberkit.cli import terminal
from weberkit.cli.options import Json, Source
from weberkit.text.json_text import to_json
from weberkit.text.plain import printable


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
    from weberkit.jobs.check import check as check_result
    from weberkit.jobs.check import problem_of
    from weberkit.model.errors import InputError
    from weberkit.results.stored import counts_of_sweep, read_result_alone

    problem: str | None = file
    if result is None and source.distances is not None:  # a matrix alone, so the one argument is the result
        problem, result = None, Path(file)
    if result is None and source != Source():
        raise InputError("an output folder holds its problem, so flags for a table do not apply")
    stored = Path(file) if result is None else result
    counts, checks = counts_of_sweep(stored), []
    for path in [stored / str(count) for count in counts] or [stored]:
        if result is None:
            checks.append(check_result(path))
        else:
            one = read_result_alone(path)
            checks.append(check_result(problem_of(problem, one, source.keywords()), one))
    documents = [{"ok": found.ok, **asdict(found)} for found in checks]
    if as_json and counts:
        entries = [{"facilities": count, **document} for count, document in zip(counts, documents, strict=True)]
        print(to_json({"ok": all(checks), "sweep": entries}), end="")
    elif as_json:
        print(to_json(documents[0]), end="")
    else:
        for label, found in zip([f"{count}: " for count in counts] or [""], checks, strict=True):
            if found.ok:
                print(f"{label}The solution is feasible, and its objective is {found.objective:.12g}.")
            else:
                print(f"{label}The check failed:", *map(printable, found.faults), sep="\n  ")
    if not all(checks):
        raise Exit(terminal.FAILED_CHECK)

"""The commands solve and exact."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from weberkit.cli import terminal
from weberkit.cli.options import File, Json, Output, Scheduler, Seed, Source, Statistics, TimeLimit, Workers

if TYPE_CHECKING:
    from weberkit.model import Problem
    from weberkit.result import Result

# Seconds that a time limit keeps back for the output; "each" is per customer.
_PRINTING_EACH, _LOADING_PLOTS, _REPORT, _REPORT_EACH = 1e-5, 0.4, 0.8, 7e-5
_MOST_FOR_WRITING = 0.5  # of the limit

Gap = Annotated[float, Option(help="Proven relative gap that counts as optimal.")]


@contextmanager
def _job(problem: "Problem", time_limit: float | None, output: Path | None, reports: int = 1) -> Iterator[None]:
    """Check the output folder, and start a clock that counts start-up and leaves time for writing."""
    from weberkit.engine.control import Control
    from weberkit.files.atomic import require_writable

    if output is not None:
        require_writable(output)
    if time_limit is not None:
        writing = _PRINTING_EACH * len(problem.xy)
        if output is not None:
            writing += _LOADING_PLOTS + reports * (_REPORT + _REPORT_EACH * len(problem.xy))
        time_limit -= min(writing, _MOST_FOR_WRITING * time_limit)
    spent = time.monotonic() - terminal.STARTED
    with terminal.showing_progress() as show, Control(time_limit, show, spent).running(catch_interrupt=True):
        yield


def _deliver(problem: "Problem", result: "Result", as_json: bool, output: Path | None) -> None:
    from weberkit.files.results import result_to_dict
    from weberkit.files.text import to_json
    from weberkit.files.writing import write

    try:
        print(to_json(result_to_dict(result)) if as_json else result, end="" if as_json else "\n", flush=True)
    finally:
        if output is not None:
            write(output, problem, result)
            terminal.say(f"Wrote the result and report.html to {output}")
    if result.interrupted:
        raise Exit(terminal.INTERRUPTED)


def _deliver_sweep(problem: "Problem", results: dict[int, "Result | None"], as_json: bool, output: Path | None) -> None:
    from weberkit.files.text import to_json
    from weberkit.files.writing import sweep_to_dict, write_sweep
    from weberkit.report.summary import sweep_rows
    from weberkit.report.wording import columns

    try:
        print(to_json(sweep_to_dict(results)).rstrip() if as_json else columns(sweep_rows(results), left=0), flush=True)
    finally:
        if output is not None:
            write_sweep(output, problem, results)
            terminal.say(f"Wrote sweep.csv, report.html and a folder for each count to {output}")
    if any(result and result.interrupted for result in results.values()):
        raise Exit(terminal.INTERRUPTED)


def solve(
    file: File,
    source: Source,
    statistics: Statistics,
    method: Annotated[str, Option(help="search, mcala or da.")] = "search",
    runs: Annotated[int | None, Option(help="Size of the sample; 30 by default.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    workers: Workers = -1,
    bound: Annotated[bool, Option(help="Compute the proven bound.")] = True,
    gap: Gap = 1e-4,
    scheduler: Scheduler = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Find a near-optimal plan, a proven bound and an interval for the optimum."""
    from weberkit.cluster import on_scheduler
    from weberkit.model.errors import WorkerError
    from weberkit.result import Result
    from weberkit.solving import solve as solve_problem
    from weberkit.sweeping import sweep

    problem, counts = source.read(file, sweep=True), source.counts() or range(1)
    options: dict[str, Any] = {
        "method": method,
        "runs": runs,
        "seed": seed,
        "workers": workers,
        "bound": bound,
        "gap": gap,
    }
    options |= {"time_limit": time_limit, **asdict(statistics)}
    if len(counts) > 1:
        with on_scheduler(scheduler), _job(problem, time_limit, output, len(counts)):
            results = sweep(problem, counts, **options)
        _deliver_sweep(problem, results, as_json, output)
        return
    try:
        with on_scheduler(scheduler), _job(problem, time_limit, output):
            result = solve_problem(problem, **options)
    except WorkerError as error:
        if isinstance(error.result, Result):
            _deliver(problem, error.result, as_json, output)
        raise
    _deliver(problem, result, as_json, output)


def _paper(text: str) -> Any:
    return Option(help=text, rich_help_panel="The papers' methods", show_default=False)


def exact(
    file: File,
    source: Source,
    method: Annotated[str, Option(help="auto; rlt or plsb (weber); bilevel (network); paper (siting).")] = "auto",
    gap: Gap = 1e-3,
    time_limit: TimeLimit = None,
    node_limit: Annotated[int | None, Option(help="Limit on the nodes of the tree.")] = None,
    seed: Seed = 0,
    workers: Workers = -1,
    as_json: Json = False,
    output: Output = None,
    partition: Annotated[str | None, _paper("rlt, plsb: discrete or continuous.")] = None,
    rule: Annotated[str | None, _paper("rlt, plsb: slack, cost-slack, flow or range.")] = None,
    heuristic_backtracking: Annotated[bool | None, _paper("rlt, plsb: skip most branches.")] = None,
    tangents: Annotated[bool | None, _paper("rlt: add tangent planes (default).")] = None,
    grid: Annotated[int | None, _paper("bilevel: cells per side at first (1).")] = None,
    grid_step: Annotated[int | None, _paper("bilevel: added per iteration (1).")] = None,
) -> None:
    """Solve to a proven gap, or return the best plan and bound at a limit."""
    from weberkit.proving import solve_exact

    own: dict[str, Any] = {"partition": partition, "rule": rule, "heuristic_backtracking": heuristic_backtracking}
    own |= {"tangents": tangents, "grid": grid, "grid_step": grid_step, "node_limit": node_limit}
    problem, options = source.read(file), {key: value for key, value in own.items() if value is not None}
    with _job(problem, time_limit, output):
        result = solve_exact(
            problem, method=method, gap=gap, time_limit=time_limit, seed=seed, workers=workers, **options
        )
    _deliver(problem, result, as_json, output)

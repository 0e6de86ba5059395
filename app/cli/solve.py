"""The commands solve and exact."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from weberkit.cli import terminal
from weberkit.cli.options import File, Json, Output, Scheduler, Seed, Source, Statistics, TimeLimit, Workers

if TYPE_CHECKING:
    from weberkit.engine.control import Progress, ProgressCallback
    from weberkit.model import Problem
    from weberkit.result import Result

# Seconds that a time limit keeps back for the output; "each" is per customer.
_PRINTING_EACH, _LOADING_PLOTS, _REPORT, _REPORT_EACH = 1e-5, 0.4, 0.8, 7e-5
_MOST_FOR_WRITING = 0.5  # of the limit

_Solving = Callable[[], AbstractContextManager[None]]

Gap = Annotated[float, Option(help="Proven relative gap that counts as optimal.")]


@contextmanager
def _job(problem: "Problem", output: Path | None, record: dict[str, Any], reports: int = 1) -> Iterator["_Solving"]:
    """Check the output folder, and start a clock that counts start-up and leaves time for writing.

    Ctrl-C is caught for the whole block, so that it cannot lose a result. The solve belongs in the inner block
    that this gives, which shows its progress and saves the best result so far.
    """
    from weberkit.engine.control import Control
    from weberkit.files.atomic import require_writable

    if output is not None:
        require_writable(output)
    if (time_limit := record["time_limit"]) is not None:
        writing = _PRINTING_EACH * len(problem.xy)
        if output is not None:
            writing += _LOADING_PLOTS + reports * (_REPORT + _REPORT_EACH * len(problem.xy))
        time_limit -= min(writing, _MOST_FOR_WRITING * time_limit)
    listeners: list[ProgressCallback] = []

    def tell(progress: "Progress") -> None:
        for listener in list(listeners):
            listener(progress)

    control = Control(time_limit, tell, spent=time.monotonic() - terminal.STARTED)

    @contextmanager
    def solving() -> Iterator[None]:
        with ExitStack() as stack:
            listeners.append(stack.enter_context(terminal.showing_progress()))
            if output is not None:
                from weberkit.cli.saving import Saver

                saver = Saver(output, problem, reports > 1, record)
                listeners.append(saver.take)
                stack.enter_context(saver.saving(control))
            yield

    with control.running(catch_interrupt=True):
        yield solving
    if control.interrupted:
        raise Exit(terminal.INTERRUPTED)


def _deliver(problem: "Problem", result: "Result", as_json: bool, output: Path | None) -> None:
    from weberkit.files.results import result_to_json
    from weberkit.files.writing import write

    try:
        print(result_to_json(result) if as_json else result, end="" if as_json else "\n", flush=True)
    finally:
        if output is not None:
            write(output, problem, result)
            terminal.say(f"Wrote the result and report.html to {output}")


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
    from weberkit.model.errors import WorkerError

    problem, counts = source.read(file, sweep=True), source.counts() or range(1)
    record: dict[str, Any] = {"method": method, "seed": seed, "time_limit": time_limit}
    options: dict[str, Any] = {"runs": runs, "workers": workers, "bound": bound, "gap": gap, **asdict(statistics)}
    deliver: Callable[..., None] = _deliver_sweep if len(counts) > 1 else _deliver
    with _job(problem, output, record, len(counts)) as solving:
        from weberkit.cluster import on_scheduler
        from weberkit.solving import solve as solve_problem
        from weberkit.sweeping import sweep

        run = partial(sweep, problem, counts) if len(counts) > 1 else partial(solve_problem, problem)
        try:
            with on_scheduler(scheduler), solving():
                found = run(**record, **options)
        except WorkerError as error:
            if error.result is not None:
                deliver(problem, error.result, as_json, output)
            raise
        deliver(problem, found, as_json, output)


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
    own: dict[str, Any] = {"partition": partition, "rule": rule, "heuristic_backtracking": heuristic_backtracking}
    own |= {"tangents": tangents, "grid": grid, "grid_step": grid_step, "node_limit": node_limit}
    problem, options = source.read(file), {key: value for key, value in own.items() if value is not None}
    record: dict[str, Any] = {"method": method, "seed": seed, "time_limit": time_limit}
    with _job(problem, output, record) as solving:
        from weberkit.proving import solve_exact

        with solving():
            result = solve_exact(problem, gap=gap, workers=workers, **record, **options)
        _deliver(problem, result, as_json, output)

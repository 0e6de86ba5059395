"""The commands solve and exact."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from weberkit.cli import terminal
from weberkit.cli.help_panels import INTERVAL, PAPERS, SEARCH
from weberkit.cli.options import Baseline, File, Json, Output, Scheduler, Seed, Source, Statistics, TimeLimit, Workers

if TYPE_CHECKING:
    from weberkit.engine.runtime.control import Progress, ProgressCallback
    from weberkit.model import Problem

# Seconds that a time limit keeps back for the output; "each" is per customer.
_PRINTING_EACH, _LOADING_PLOTS, _REPORT, _REPORT_EACH = 1e-5, 0.4, 0.8, 9e-5
_WORKBOOK_EACH = 1.3e-4
_MOST_FOR_WRITING = 0.5  # of the limit

_Solving = Callable[[], AbstractContextManager[None]]

Gap = Annotated[float, Option(help="Proven relative gap that counts as optimal.")]


def _require_safe_output(output: Path | None, inputs: Sequence[Path]) -> None:
    """Fail before the solve if nothing can be written there, or that would overwrite what is read or is the user's."""
    if output is None:
        return
    from weberkit.model.errors import InputError
    from weberkit.writing.atomic import require_writable
    from weberkit.writing.folders import would_replace
    from weberkit.writing.workbooks import is_workbook, require_workbook_writable

    for file in filter(Path.is_file, inputs):
        is_same = output.exists() and output.samefile(file)
        if is_same or (not is_workbook(output) and would_replace(output, file)):
            raise InputError(f"--output {output} would overwrite {file}, which is read; choose another output")
    if is_workbook(output):
        require_workbook_writable(output)
    else:
        require_writable(output)


@contextmanager
def _job(
    problem: "Problem", output: Path | None, record: dict[str, Any], counts: Sequence[int] = ()
) -> Iterator["_Solving"]:
    """Start a clock that counts start-up and leaves time for writing. ``counts`` are those of a sweep.

    Ctrl-C is caught for the whole block, so that it cannot lose a result. The solve belongs in the inner block
    that this gives, which shows its progress and saves the best result so far.
    """
    from weberkit.engine.runtime.control import Control
    from weberkit.writing.workbooks import is_workbook

    if (time_limit := record["time_limit"]) is not None:
        customers, plans = len(problem.xy), max(1, len(counts))
        seconds = _PRINTING_EACH * customers
        if output is not None and is_workbook(output):
            seconds += plans * _WORKBOOK_EACH * customers
        elif output is not None:
            seconds += _LOADING_PLOTS + plans * (_REPORT + _REPORT_EACH * customers)
        time_limit -= min(seconds, _MOST_FOR_WRITING * time_limit)
    listeners: list[ProgressCallback] = []

    def tell(progress: "Progress") -> None:
        for listener in list(listeners):
            listener(progress)

    control = Control(time_limit, tell, spent=time.monotonic() - terminal.STARTED)

    @contextmanager
    def solving() -> Iterator[None]:
        with ExitStack() as stack:
            listeners.append(stack.enter_context(terminal.showing_progress()))
            if output is not None and not is_workbook(output):
                from weberkit.cli.saving import Saver

                saver = Saver(output, problem, counts, record)
                listeners.append(saver.take)
                stack.enter_context(saver.saving(control))
            yield

    with control.running(catch_interrupt=True):
        yield solving
    if control.interrupted:
        raise Exit(terminal.INTERRUPTED)


def _write(output: Path | None, problem: "Problem", found: Any, contents: str) -> None:
    """Write a result or a sweep. If the user has saved a workbook of that name meanwhile, it goes beside that."""
    if output is None:
        return
    from weberkit.model.errors import InputError
    from weberkit.writing.atomic import unused_name
    from weberkit.writing.workbook_signature import objection_to_replacing
    from weberkit.writing.workbooks import is_workbook
    from weberkit.writing.write import write

    if is_workbook(output) and (objection := objection_to_replacing(output)):
        write(beside := unused_name(output), problem, found)
        raise InputError(f"{objection}, so it is not replaced, and the new one is {beside.name}")
    write(output, problem, found)
    terminal.say(f"Wrote {output}" if is_workbook(output) else f"Wrote {contents} to {output}")


def _deliver(problem: "Problem", found: Any, as_json: bool, output: Path | None, statistics: bool = False) -> None:
    """Print a result or a sweep, and write it to the output even if printing fails."""
    from weberkit.results.result_json import result_to_json, sweep_to_json
    from weberkit.results.sweep_tables import sweep_text

    is_sweep = isinstance(found, dict)
    try:
        if as_json:
            print(sweep_to_json(found) if is_sweep else result_to_json(found), end="", flush=True)
        else:
            print(sweep_text(found) if is_sweep else found.summary(statistics=statistics), flush=True)
    finally:
        contents = "sweep.csv, report.html and a folder for each count" if is_sweep else "the result and report.html"
        _write(output, problem, found, contents)


def solve(
    source: Source,
    file: File = None,
    in_full: Annotated[
        bool,
        Option("--statistics", help="Show the interval and its tests even beside a proof.", rich_help_panel=INTERVAL),
    ] = False,
    *,
    statistics: Statistics,
    method: Annotated[str, Option(help="search, mcala or da.", rich_help_panel=SEARCH)] = "search",
    runs: Annotated[int | None, Option(help="Size of the sample; 30 by default.", rich_help_panel=SEARCH)] = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    workers: Workers = -1,
    bound: Annotated[bool, Option(help="Compute the proven bound.", rich_help_panel=SEARCH)] = True,
    gap: Gap = 1e-4,
    baseline: Baseline = True,
    scheduler: Scheduler = None,
    as_json: Json = False,
    output: Output = None,
) -> None:
    """Find a near-optimal plan, a proven bound and an interval for the optimum.

    A table with --facilities is a Weber problem, with --suppliers a network, and with --min-size a siting problem.
    """
    from weberkit.model.errors import WorkerError

    problem, counts = source.read(file, sweep=True), source.counts()
    counts = counts if len(counts) > 1 else []
    _require_safe_output(output, source.files(file))
    record: dict[str, Any] = {"method": method, "seed": seed, "time_limit": time_limit}
    options: dict[str, Any] = {"runs": runs, "workers": workers, "bound": bound, "gap": gap, "baseline": baseline}
    in_full |= statistics != Statistics() or method != "search"  # who chooses these wants to see their effect
    with _job(problem, output, record, counts) as solving:
        from weberkit.cli.cluster import on_scheduler
        from weberkit.jobs.solve import solve as solve_problem
        from weberkit.jobs.sweep import sweep

        run = partial(sweep, problem, counts) if counts else partial(solve_problem, problem)
        try:
            with on_scheduler(scheduler), solving():
                found = run(**record, **options, **asdict(statistics))
        except WorkerError as error:
            if error.result is not None:
                _deliver(problem, error.result, as_json, output, in_full)
            raise
        _deliver(problem, found, as_json, output, in_full)


def _paper(text: str) -> Any:
    return Option(help=text, rich_help_panel=PAPERS, show_default=False)


def exact(
    source: Source,
    file: File = None,
    method: Annotated[str, Option(help="auto; rlt or plsb (weber); bilevel (network); paper (siting).")] = "auto",
    gap: Gap = 1e-3,
    time_limit: TimeLimit = None,
    node_limit: Annotated[int | None, Option(help="Limit on the nodes of the tree.")] = None,
    seed: Seed = 0,
    workers: Workers = -1,
    baseline: Baseline = True,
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
    _require_safe_output(output, source.files(file))
    with _job(problem, output, record) as solving:
        from weberkit.jobs.solve_exact import solve_exact

        with solving():
            result = solve_exact(problem, gap=gap, workers=workers, baseline=baseline, **record, **options)
        _deliver(problem, result, as_json, output)

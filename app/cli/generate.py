"""The command generate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from weberkit.cli.options import Seed

if TYPE_CHECKING:
    from weberkit.model import Problem

Target = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Instead of standard output.")]


def _emit(problem: "Problem", output: Path | None) -> None:
    from weberkit.kinds.problem_json import problem_to_json
    from weberkit.writing.write import write

    if output is None:
        print(problem_to_json(problem), end="")
    else:
        write(output, problem)


def weber(
    facilities: int = 5,
    customers: int = 30,
    commodities: int = 1,
    norm: float = 2.0,
    spare: Annotated[float, Option(help="Capacity above demand, as a share.")] = 0.0,
    capacities: Annotated[bool, Option(help="Give the facilities capacities.")] = True,
    flat: Annotated[bool, Option("--flat", help="Every unit cost is 1.")] = False,
    links: Annotated[bool | None, Option(help="Link capacities; by default with several commodities.")] = None,
    seed: Seed = 0,
    output: Target = None,
) -> None:
    """A Weber problem."""
    from weberkit.model import generate_weber

    share = spare if capacities else None
    problem = generate_weber(
        facilities, customers, commodities, seed=seed, norm=norm, spare=share, flat=flat, links=links
    )
    _emit(problem, output)


def network(suppliers: int = 5, customers: int = 5, seed: Seed = 0, output: Target = None) -> None:
    """A supplier network."""
    from weberkit.model import generate_network

    _emit(generate_network(suppliers, customers, seed=seed), output)


def siting(
    centers: int = 10,
    min_size: Annotated[float | None, Option(help="10 per center by default.")] = None,
    seed: Seed = 0,
    output: Target = None,
) -> None:
    """A siting problem."""
    from weberkit.model import generate_siting

    _emit(generate_siting(centers, seed=seed, min_size=min_size), output)

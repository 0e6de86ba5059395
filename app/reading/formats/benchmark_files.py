"""The files of Solomon and of Cordeau, and a plain word on those of OR-Library, which hold no coordinates."""

import re

from weberkit.model.errors import InputError
from weberkit.reading.formats.grid import Grid, Row
from weberkit.reading.messages import LOG

_HEADER = ["x", "y", "demand"]
_OPENING = 2000  # characters that tell the format

_SOLOMON_HEADER = re.compile(r"^[ \t]*CUST\s*NO\b.*XCOORD.*YCOORD.*DEMAND.*READY.*$", re.MULTILINE | re.IGNORECASE)
_SOLOMON_WIDTH = 7  # number, x, y, demand, ready time, due date, service time
_SOLOMON_COLUMNS = (1, 2, 3)

_CORDEAU_TYPES = range(8)
_CORDEAU_MULTI_DEPOT = (2, 6)  # these list their depots last; the others list their one depot first
_CORDEAU_COLUMNS = (1, 2, 4)  # of: number, x, y, service time, demand, and more


def _split_lines(text: str, first: int = 1) -> list[Row]:
    return [(number, line.split()) for number, line in enumerate(text.split("\n"), first) if line.strip()]


def _solomon(text: str) -> Grid | None:
    header = _SOLOMON_HEADER.search(text[:_OPENING])
    if header is None or re.search(r"[,;]", header[0]):
        return None
    lines = _split_lines(text[header.end() :], 1 + text.count("\n", 0, header.end()))
    for number, cells in lines:
        if len(cells) != _SOLOMON_WIDTH:
            raise InputError(f"line {number}: a Solomon file has {_SOLOMON_WIDTH} numbers a line, not {len(cells)}")
    LOG.info("This is a Solomon file. Its depot is a point without demand; times and vehicles are not used.")
    rows = [(number, [cells[n] for n in _SOLOMON_COLUMNS]) for number, cells in lines]
    return Grid(rows, header=_HEADER, is_machine_written=True)


def _cordeau(lines: list[Row], counts: list[int]) -> Grid | None:
    """Return the customers of a Cordeau file, or None if it is none.

    The first line has the type, vehicles, customers and depots or days. A short line follows for each of those.
    """
    kind, _, customers, periods = counts
    limits, nodes = lines[1 : 1 + periods], lines[1 + periods :]
    if kind not in _CORDEAU_TYPES or not limits or not nodes or any(len(cells) != 2 for _, cells in limits):
        return None
    depots = periods if kind in _CORDEAU_MULTI_DEPOT else 1
    if len(nodes) != customers + depots:
        raise InputError(
            f"the first line of this Cordeau file promises {customers} customers and {depots} depot(s), "
            f"but {len(nodes)} lines follow"
        )
    nodes = nodes[:customers] if kind in _CORDEAU_MULTI_DEPOT else nodes[depots:]
    for number, cells in nodes:
        if len(cells) <= max(_CORDEAU_COLUMNS):
            raise InputError(f"line {number}: a customer of a Cordeau file has a number, x, y, a duration and a demand")
    LOG.info(f"This is a Cordeau file. Its {depots} depot(s), times and vehicles are not used.")
    rows = [(number, [cells[n] for n in _CORDEAU_COLUMNS]) for number, cells in nodes]
    return Grid(rows, header=_HEADER, is_machine_written=True)


def _is_graph(lines: list[Row], counts: list[int]) -> bool:
    """Tell whether this is OR-Library's p-median file: nodes, edges and p; then each edge's two nodes and length."""
    nodes, edges, medians = counts
    if not medians < nodes < edges == len(lines) - 1:
        return False
    ends = {cell for _, cells in lines[1:] for cell in cells[:2]}
    return ends == {str(node) for node in range(1, nodes + 1)}


def _is_cost_matrix(lines: list[Row], counts: list[int]) -> bool:
    """Tell whether this is a warehouse file of OR-Library.

    It has the counts, two numbers for each site, and for each customer a demand and a cost per site.
    """
    sites, customers = counts
    has_that_many = sum(len(cells) for _, cells in lines[1:]) == 2 * sites + customers * (1 + sites)
    return has_that_many and len({len(cells) for _, cells in lines[1:]}) > 1


def grid_from_benchmark(text: str) -> Grid | None:
    """Return the customers of a Solomon or a Cordeau file, or None if the text is in none of these formats."""
    if grid := _solomon(text):
        return grid
    first = text[:_OPENING].lstrip().partition("\n")[0].split()
    if not 2 <= len(first) <= 4 or not all(re.fullmatch(r"[0-9]{1,9}", cell) for cell in first):
        return None
    counts = [int(cell) for cell in first]
    lines = _split_lines(text)
    if len(counts) == 4:
        return _cordeau(lines, counts)
    if _is_graph(lines, counts) if len(counts) == 3 else _is_cost_matrix(lines, counts):
        raise InputError(
            "this is an OR-Library file with a graph or a matrix of costs; only coordinates are supported in such a "
            "file, but --distances takes a table of distances"
        )
    return None

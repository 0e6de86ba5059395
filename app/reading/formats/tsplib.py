"""Coordinates and demands from TSPLIB and VRPLIB files."""

import math
import re

from weberkit.model.errors import InputError
from weberkit.reading.formats.grid import Grid, Row
from weberkit.reading.messages import LOG, warn

_KEYWORD = re.compile(r"([A-Z_]+)\s*(?::\s*(.*))?", re.IGNORECASE)
_NORMS = {"EUC_2D": 2.0, "CEIL_2D": 2.0, "ATT": 2.0, "MAN_2D": 1.0, "GEO": 2.0, "EXPLICIT": 2.0}
_COORDINATES, _DISPLAY, _DEMANDS = "NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION"


def looks_like_tsplib(text: str) -> bool:
    return bool(re.search(r"^\s*(NODE_COORD_SECTION|EDGE_WEIGHT_(TYPE|SECTION))\b", text[:20_000], re.M | re.I))


def _values(number: int, line: str, is_demand: bool) -> list[float]:
    try:
        values = [float(cell) for cell in line.split()[1:]]
    except ValueError:
        values = []
    if len(values) != (1 if is_demand else 2) or not all(map(math.isfinite, values)) or (is_demand and values[0] < 0):
        wanted = "a demand that is not negative" if is_demand else "two coordinates"
        raise InputError(f"line {number}: expected a node and {wanted}, but found {line[:60]!r}")
    return values


def _parse(text: str) -> tuple[dict[str, str], dict[str, dict[str, Row]]]:
    header: dict[str, str] = {}
    sections: dict[str, dict[str, Row]] = {_COORDINATES: {}, _DISPLAY: {}, _DEMANDS: {}}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if keyword := _KEYWORD.fullmatch(line):
            section = keyword[1].upper()
            header[section] = (keyword[2] or "").strip().strip('"')
            if section == "EDGE_WEIGHT_TYPE" and header[section].upper() not in _NORMS:
                raise InputError(f"{section} {header[section]} is not supported; these are: {', '.join(_NORMS)}")
        elif line and section in sections and not line.startswith("#"):
            node = line.split()[0]
            if node in sections[section]:
                raise InputError(f"line {number}: node {node} appears twice in {section}")
            sections[section][node] = number, _values(number, line, section == _DEMANDS)
    return header, sections


def _degrees(value: float) -> float:
    """Return the degrees of a coordinate of type GEO, which is written as degrees.minutes."""
    whole = math.trunc(value)
    return whole + (value - whole) * 5 / 3


def grid_from_tsplib(text: str) -> Grid:
    """Return the nodes of a TSPLIB or VRPLIB file.

    Distances are not rounded. Without NODE_COORD_SECTION, the coordinates for display stand in.
    """
    header, sections = _parse(text)
    nodes = sections[_COORDINATES] or sections[_DISPLAY]
    demands = sections[_DEMANDS]
    kind = header.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    if not nodes:
        raise InputError(
            f"there are no coordinates (no {_COORDINATES} or {_DISPLAY}); "
            "a TSPLIB file with a matrix of distances alone is not supported"
        )
    if header.get("DIMENSION", str(len(nodes))) != str(len(nodes)):
        raise InputError(f"DIMENSION is {header['DIMENSION']}, but {len(nodes)} nodes have coordinates")
    if demands and (odd := sorted(demands.keys() ^ nodes.keys())):
        raise InputError(f"node {odd[0]} has only one of coordinates and a demand")
    if not sections[_COORDINATES]:
        warn(f"the file's own distances are not used; they are replaced by straight lines in its {_DISPLAY}")
    elif kind in ("ATT", "EXPLICIT"):
        warn(f"EDGE_WEIGHT_TYPE {kind} is replaced by plain Euclidean distances")
    unused = "; the vehicles' CAPACITY is not used" if "CAPACITY" in header else ""
    LOG.info(f"This is a TSPLIB file of type {kind}{unused}.")

    rows = []
    for node, (line, xy) in nodes.items():
        place = list(map(_degrees, xy)) if kind == "GEO" else xy
        rows.append((line, [*place, *(demands[node][1] if demands else ())]))
    names = ["latitude", "longitude"] if kind == "GEO" else ["x", "y"]
    return Grid(rows, header=[*names, "demand"] if demands else names, norm=_NORMS[kind], is_machine_written=True)

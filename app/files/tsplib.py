"""Coordinates and demands from TSPLIB and VRPLIB files."""

import math
import re
from typing import Any

import numpy as np

from weberkit.files.text import LOG, caution
from weberkit.model.errors import InputError

_KEYWORD = re.compile(r"([A-Z_]+)\s*(?::\s*(.*))?", re.IGNORECASE)
_NORMS = {"EUC_2D": 2.0, "CEIL_2D": 2.0, "ATT": 2.0, "MAN_2D": 1.0, "GEO": 2.0, "EXPLICIT": 2.0}


def looks_like_tsplib(text: str) -> bool:
    return bool(re.search(r"^\s*(NODE_COORD_SECTION|EDGE_WEIGHT_(TYPE|SECTION))\b", text[:20_000], re.M | re.I))


def _parse(text: str) -> tuple[dict[str, str], dict[str, dict[str, list[float]]]]:
    header: dict[str, str] = {}
    sections: dict[str, dict[str, list[float]]] = {"NODE_COORD_SECTION": {}, "DEMAND_SECTION": {}}
    section = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if keyword := _KEYWORD.fullmatch(line):
            section = keyword[1].upper()
            header[section] = (keyword[2] or "").strip().strip('"')
        elif line and section in sections and not line.startswith("#"):
            node, *cells = line.split()
            try:
                values = [float(cell) for cell in cells]
            except ValueError:
                values = []
            demand = section == "DEMAND_SECTION"
            if len(values) != 2 - demand or not all(map(math.isfinite, values)) or (demand and values[0] < 0):
                wanted = "a demand that is not negative" if demand else "two coordinates"
                raise InputError(f"line {number}: expected a node and {wanted}, but found {line[:60]!r}")
            if node in sections[section]:
                raise InputError(f"line {number}: node {node} appears twice in {section}")
            sections[section][node] = values
    return header, sections


def customers_from_tsplib(text: str) -> dict[str, Any]:
    """Arguments for a Weber problem. Distances are not rounded, and demand is 1 where none is given."""
    header, sections = _parse(text)
    nodes, demands = sections["NODE_COORD_SECTION"], sections["DEMAND_SECTION"]
    kind = header.get("EDGE_WEIGHT_TYPE", "EUC_2D").upper()
    if not nodes:
        raise InputError(f"there are no coordinates (no NODE_COORD_SECTION; EDGE_WEIGHT_TYPE is {kind})")
    if kind not in _NORMS:
        raise InputError(f"EDGE_WEIGHT_TYPE {kind} is not supported; these are: {', '.join(_NORMS)}")
    if header.get("DIMENSION", str(len(nodes))) != str(len(nodes)):
        raise InputError(f"DIMENSION is {header['DIMENSION']}, but {len(nodes)} nodes have coordinates")
    if demands and (odd := sorted(demands.keys() ^ nodes.keys())):
        raise InputError(f"node {odd[0]} is in only one of NODE_COORD_SECTION and DEMAND_SECTION")
    if kind in ("ATT", "EXPLICIT"):
        caution(f"EDGE_WEIGHT_TYPE {kind} is replaced by plain Euclidean distances")
    xy = np.array(list(nodes.values()))
    if kind == "GEO":  # latitude first, as degrees.minutes
        xy = (np.trunc(xy) + (xy - np.trunc(xy)) * 5 / 3)[:, ::-1]
    unused = "; the vehicles' CAPACITY is not used" if "CAPACITY" in header else ""
    LOG.info(f"Read {len(nodes):,} {kind} nodes with {'their demands' if demands else 'a demand of 1 each'}{unused}.")
    demand = [demands[node][0] for node in nodes] if demands else None
    return {"xy": xy, "demand": demand, "norm": _NORMS[kind], "geographic": "km" if kind == "GEO" else None}

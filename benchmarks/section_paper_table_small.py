"""The paper's Table 1 on instances so small that each MILP can have all its candidates."""

from common import Tables
from section_paper_table import study

from weberkit.heuristics import DiscreteApproximation

SMALL = ((3, 5, 2), (4, 5, 2), (4, 4, 2), (3, 4, 3), (3, 6, 2))


def run() -> Tables:
    return study("small", SMALL, DiscreteApproximation(node_limit=20))

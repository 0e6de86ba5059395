"""The facilities that a network search has built, and their flows."""

from typing import NamedTuple

import numpy as np

from weberkit.engine.geometry import point_at, put_point
from weberkit.engine.jit.decorators import inner
from weberkit.engine.primitives import copy, copy_rows
from weberkit.model.fields import Floats, Ints


class Plan(NamedTuple):
    """Room for F facilities with links to N points. The first ``size[0]`` are built."""

    size: Ints  # [1]
    types: Ints  # [F]
    locations: Floats  # [F][3]
    amount: Floats  # [F][N]


def empty_plan(facilities: int, points: int) -> Plan:
    return Plan(
        size=np.zeros(1, np.int64),
        types=np.zeros(facilities, np.int64),
        locations=np.zeros((facilities, 3)),
        amount=np.zeros((facilities, points)),
    )


@inner
def copy_plan(target: Plan, source: Plan) -> None:
    """Overwrite ``target`` with ``source``, which has as much room."""
    target.size[0] = source.size[0]
    copy(target.types, source.types)
    copy_rows(target.locations, source.locations)
    copy_rows(target.amount, source.amount[: source.size[0]])


@inner
def drop(plan: Plan, f: int) -> None:
    """Close facility f. The last one takes its place."""
    plan.size[0] -= 1
    last = plan.size[0]
    plan.types[f] = plan.types[last]
    put_point(plan.locations, f, point_at(plan.locations, last))
    copy(plan.amount[f], plan.amount[last])

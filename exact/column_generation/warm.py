"""Run as a module, this compiles the pricing code into the cache by solving a two-point problem."""

import numpy as np

from weberkit.exact.column_generation.master import Columns, new_master, set_up
from weberkit.exact.column_generation.pricing import Targets, generate_columns
from weberkit.exact.lagrangian.groups import Facilities, Limits, new_scratch

if __name__ == "__main__":
    row = np.ones((1, 2))
    facilities = Facilities(
        norm=2.0,
        floor=0.0,
        suppliers=0,
        points=np.eye(2, 3),
        rhs=np.ones(2),
        slope=row,
        base=0 * row,
        least=0 * row,
        limit=row,
        link=row,
        capacity=np.array([[2.0]]),
        fixed_cost=np.ones(1),
        conversion=np.ones(1),
        box=np.array([[0.0, 0.0, 1.0, 1.0]]),
        members=np.ones(1),
        optional=np.zeros(1, bool),
        **Limits()._asdict(),
    )
    stop = np.zeros(1, np.int64)
    scratch, master, prices = new_scratch(2, 1, stop), new_master(facilities, 1, stop), np.ones(2)
    set_up(facilities, master, scratch, Columns(group=np.zeros(1, np.int64), xy=row, level=np.ones(1), share=row))
    generate_columns(facilities, master, scratch, prices, Targets(bound=0.0, cutoff=10.0, finest=0.1, work_limit=1e6))

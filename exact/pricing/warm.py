"""Run as a module, this compiles the pricing code into the cache by solving a two-point problem."""

import numpy as np

from weberkit.exact.pricing import pool
from weberkit.exact.pricing.knapsack import Facilities, new_scratch
from weberkit.exact.pricing.master import Columns, generate_columns, new_master, set_up

if __name__ == "__main__":
    row, one, box = np.ones((1, 2)), np.ones(1), np.array([[0.0, 0.0, 1.0, 1.0]])
    groups = Facilities(
        2.0, 0.0, 0, np.eye(2, 3), row[0], row, 0 * row, 0 * row, row, row, row[:, :1] + 1, one, one, box, one, 0 * one
    )
    work, master, prices = new_scratch(2, 1, np.zeros(1, np.int64)), new_master(groups, 1), np.ones(2)
    set_up(groups, master, work, Columns(np.zeros(1, np.int64), row, one, row))
    generate_columns(groups, master, work, prices, (0.0, 10.0, 0.1, 1e6))
    pool.best_of(groups, prices, work, row)
    pool.list_site(groups, prices, work, pool.new_pool(1, 2), 0, row[0], 0.1)

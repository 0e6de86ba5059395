"""Run as a module, this compiles the ascent's climb into the cache. A job compiles the scan first, by itself."""

import numpy as np

from weberkit.exact.dual_ascent.aggregation import Fleet
from weberkit.exact.dual_ascent.tiles import Sites, whole_boxes
from weberkit.exact.dual_ascent.trust_region import Smoothing, climb

if __name__ == "__main__":
    one, first = np.ones(1), np.zeros(1, np.int64)
    fleet = Fleet(
        norm=2.0,
        points=np.zeros((1, 3)),
        rhs=one,
        reach=np.inf,
        allowance=0.0,
        toll=0.0,
        slope=np.ones((1, 1)),
        limit=np.ones((1, 1)),
        tariff=first,
        capacity=np.ones((1, 1)),
        fixed_cost=one,
        box=np.zeros((1, 4)),
        members=one,
        optional=np.zeros(1, bool),
    )
    sites, smoothing = Sites(tile=first, xy=np.zeros((1, 2)), weight=one), Smoothing(one, one, stiffness=1.0, steps=1)
    climb(fleet, whole_boxes(fleet), sites, one, smoothing, stop=first, workers=1)

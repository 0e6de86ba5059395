"""The tolerances that decide what is feasible, equal or proven. Each is a share of a size unless it says otherwise.

They are ordered so that they cannot contradict each other:
``DUST < PLAN < BOUND_MARGIN < SLACK < RULE_LEEWAY < UNMET < CHECK``.
"""

import sys

# The spacing of doubles near 1. One operation is off by half of this at most.
EPSILON = sys.float_info.epsilon

# Below this an amount or a gain is what rounding left of 0. It is dropped, and a plan is still within PLAN.
DUST = 1e-12

# How closely the solvers' own plans keep each constraint. It is below BOUND_MARGIN, so that what a plan
# saves by rounding cannot take it below a bound.
PLAN = 1e-11

# A bound gives up this share of the sums that it comes from. That is a million times EPSILON, which
# covers the rounding in scaling the data and in a few operations on each term.
BOUND_MARGIN = 1e-10

# Limits whose total falls short of the demand by less than this are stretched to meet it: 0.1 + 0.2 against 0.3.
# The problem does so itself, in its `usable_` fields, so that plans and bounds are for the same limits.
SLACK = 1e-9

# Under planners' rules a plan aims at each limit, and may pass it by SLACK: a customer at just the longest distance,
# or whole customers that just fill a capacity. Bounds and proofs of infeasibility are for limits that are this much
# wider, so they hold for every such plan.
RULE_LEEWAY = 2 * SLACK

# A simplex method that leaves less of a demand unmet may just have rounded. The repair of the flows then decides.
UNMET = 1e-8

# What `check` allows on each constraint and on the objective. The manual states it.
CHECK = 1e-7

# Two objective values this close are the same value: no check could tell them apart.
TIE = CHECK

# In radians, or 64 nanometres on Earth. Turning degrees into a unit vector, or an angle into a frame, moves
# a point by a few times 1e-16, however short the arcs are.
ARC_ROUNDING = 1e-14

# A length. Below this its square leaves the range of doubles, and compiled distances lose their digits.
UNDERFLOW = 1e-150

# Stands in for 0 where that would be divided by, or its logarithm taken. It is not a share.
TINY = 1e-300

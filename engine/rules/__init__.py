"""The steps for a Weber problem under planners' rules, with candidates or free locations.

A ``plan`` has slots for facilities, which may be closed. It may break the rules, and its *violation* says how badly.
Customers are allocated ``whole``, or in ``shares`` where splitting one is allowed and can gain. ``moving`` puts each
facility in the best place for its customers, and ``tether`` finds that within a longest distance.

There are I slots, J customers, K commodities and S sites. The problem has R rows of facilities.
"""

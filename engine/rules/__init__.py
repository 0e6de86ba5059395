"""The steps for a Weber problem under planners' rules, with candidates or free locations.

A ``plan`` has slots for facilities, which may be closed. It may break the rules, and its *violation* says how badly.
``single_source`` gives each customer one facility; ``split_allocation`` takes over where splitting a customer is
allowed and can gain. ``location`` puts each facility in the best place for its customers.

There are I slots, J customers, K commodities and S sites. The problem has R rows of facilities.
"""

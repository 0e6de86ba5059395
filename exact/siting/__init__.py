"""Exact solvers for siting: the default over ``sets`` of sites and ``boxes`` of sizes, and the ``paper``'s."""

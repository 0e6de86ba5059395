"""Linear programs: large ones on OR-Tools, and small ones on a compiled simplex."""

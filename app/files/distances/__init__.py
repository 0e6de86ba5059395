"""Tables of distances: ``reading`` tells a ``matrix`` from a list of ``pairs``; ``joining`` finds their sites."""

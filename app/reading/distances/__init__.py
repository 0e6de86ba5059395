"""Tables of distances.

``reading`` tells a ``matrix``, or a ``bare`` one, from a list of ``pairs``, whose header and columns ``pair_columns``
finds; ``thin`` knows a list with one site or one customer. ``direction`` says which side has the customers.
The outcome is ``routes``, and ``joining`` finds their sites.
``own_places`` reads the sites' coordinates where the customers have none.
"""

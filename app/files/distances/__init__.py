"""Tables of distances.

``reading`` tells a ``matrix`` from a list of ``pairs``, whose header and columns ``pair_columns`` finds. In either,
``direction`` says which side has the customers. The outcome is ``routes``, and ``joining`` finds their sites.
"""

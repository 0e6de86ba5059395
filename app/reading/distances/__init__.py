"""From a grid of distances to ``Routes`` (``routes.py``), which have a column for each customer.

========================  ==========================================================================
``layout.py``             tells a matrix from a list of pairs
``labelled_matrix.py``    a matrix that names the customers
``unlabelled_matrix.py``  one that has them in the order of their table
``bare_matrix.py``        an array, or a routing engine's answer, which has them in that order too
``pair_list.py``          rows of from, to and distance, whose columns ``pair_columns.py`` finds
``direction.py``          says which side has the customers
``alone.py``              finds the customers, where they have no table of their own
========================  ==========================================================================
"""

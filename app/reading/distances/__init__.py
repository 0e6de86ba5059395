"""From a grid of distances to ``Routes`` (``routes.py``), which have a column for each customer.

========================  ==========================================================================
``layout.py``             tells a matrix from a list of pairs
``labelled_matrix.py``    a matrix that names the customers
``unlabelled_matrix.py``  one that has them in the order of their table
``pair_list.py``          rows of from, to and distance, whose columns ``pair_columns.py`` finds
``direction.py``          says which side has the customers
========================  ==========================================================================
"""

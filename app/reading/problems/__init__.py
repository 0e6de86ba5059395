"""From the tables that ``declarations/tables.py`` lists to a problem.

=======================  ====================================================================================
``weber.py``             makes its kind of problem from the tables; so do ``network.py`` and ``siting.py``
``inputs.py``            holds the source and the options of one call of ``read``, and loads the other files
``customers.py``         reads the customers, with ``customer_sheet.py``, ``customer_coordinates.py``,
                         ``demand_column.py``, ``order_lines.py`` and ``depot_rows.py``
``sites.py``             reads the existing sites and the candidates, with ``capacity_column.py``
``suppliers.py``         reads a network's suppliers, and ``facility_types.py`` its types
``side_tables.py``       has what the tables of sites, candidates and suppliers share
``site_distances.py``    joins a table of distances to the sites and the candidates
=======================  ====================================================================================
"""

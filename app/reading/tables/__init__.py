"""From grids of cells to customers, facilities and runs. Every kind of table takes the same steps:

======================  ==========================================================================
``header.py``           finds the header, and ``alignment.py`` lines it up with the rows
``columns.py``          chooses a column by its name and contents; ``places.py`` the coordinates
``rows.py``             reads the numbers (``numbers.py``), drops totals and notes (``remarks.py``),
                        applies ``filters.py``, and refuses or skips the bad rows
``plausibility.py``     warns of what can be read but is probably wrong
======================  ==========================================================================
"""

"""Reading problems and runs from files and data frames. Users call :func:`weberkit.read`.

=================  =========================================================================================
``declarations/``  the tables, their columns and the other options; ``keywords.py`` checks a call by them
``formats/``       from a file or a data frame to grids of cells, with ``files.py`` and ``encoding.py``
``tables/``        from a grid to the records of a declared table; ``synonyms.py`` has the usual headers
``problems/``      from those records to a problem; ``distances/`` reads a matrix or a list of pairs
``units.py``       the units of distances and times, and their spellings
``runs/``          the values of a heuristic's runs, for ``weberkit interval``
=================  =========================================================================================
"""

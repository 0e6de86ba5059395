"""What ``read`` takes: its tables with their columns, and its other keywords.

The keywords of ``read``, the flags of the command line and the work of ``tables/reader.py`` all follow from these
declarations. ``weberkit --help`` loads them, so they import nothing that needs NumPy, such as ``weberkit.model``.

==============  ==========================================================================
``specs.py``    the classes ``Option``, ``Column`` and ``TableSpec``
``tables.py``   each table, with its columns
``headers.py``  the tests by which a header is recognized as that of a declared column
``options.py``  the options that belong to no table, and the list of all options
==============  ==========================================================================
"""

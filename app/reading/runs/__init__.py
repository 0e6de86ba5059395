"""Runs as researchers keep them. Each layout becomes a long table, which ``tables/experiment.py`` reads.

================  ================================================================================
``sources.py``    tells which layout a path has, and gives a ``RunTable`` (``layout.py``)
``records.py``    JSON, JSON Lines and lines such as ``cost: 12``
``wide.py``       a column for each run, a column for each sample, and checkpoints by runs
``folders.py``    a file for each run or for each sample; ``filenames.py`` reads their names
``loggers.py``    IOHprofiler, COCO and moptipy
``traces.py``     tells the progress of one run from a list of runs
``groups.py``     finds the columns that tell samples apart
``known.py``      the optima, best known values and bounds in a table; ``joining.py`` matches names
================  ================================================================================
"""

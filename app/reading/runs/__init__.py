"""Runs as researchers keep them. Each layout becomes a long table, which ``experiment.py`` parts into samples.

=====================  ============================================================================================
``load.py``            tells which layout a path has, and gives a ``RunTable`` (``run_table.py``)
``records.py``         JSON, JSON Lines and lines such as ``cost: 12``
``wide_tables.py``     a column for each run, a column for each sample, and checkpoints by runs
``folders.py``         a file for each run or for each sample; ``filenames.py`` reads their names
``benchmark_logs.py``  IOHprofiler, COCO and moptipy
``value_column.py``    finds the table and the column of the values
``traces.py``          tells the progress of one run from a list of runs
``sample_keys.py``     finds the columns that tell samples apart
``optima.py``          the optima, best known values and bounds in a table; ``optimum_file.py`` joins another
=====================  ============================================================================================
"""

"""From a grid of cells to the records of a declared table. Every table takes the same steps:

==========================  ================================================================================
``sheet_choice.py``         chooses the sheet of a workbook
``header.py``               finds the header, and ``alignment.py`` lines it up with the rows: a ``Table``
``joining.py``              adds the columns of further sheets, by the rows' names
``coordinates.py``          finds the columns of the coordinates
``reader.py``               takes the next three steps by the declaration and by ``user_choices.py``
``column_choice.py``        chooses a column by its header and its contents
``number_columns.py``       parses its numbers, with ``cell_parsing.py``
``rows.py``                 drops ``totals_and_notes.py``, applies ``filters.py``, refuses or skips bad rows
``coordinate_warnings.py``  warns of what can be read but is probably wrong; so does ``cost_columns.py``
``labels.py``               matches the rows to the labels in another table
==========================  ================================================================================
"""

"""Reading problems and runs from files and data frames. Users call :func:`weberkit.read`."""

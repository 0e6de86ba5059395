"""Writing problems, results and studies. Users call :func:`weberkit.write`."""

"""Reading and writing. Users call :func:`weberkit.read`, :func:`weberkit.write` and ``read_result``."""

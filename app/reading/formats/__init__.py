"""From a file or a data frame to grids of cells. ``load.py`` chooses the format; ``tables/`` gives the meaning."""

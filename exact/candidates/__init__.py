"""Branch-and-bound over which candidates open.

``relaxation.py`` has the bound and its proof, ``volume.py`` seeks good prices for it, and ``solver.py`` branches.
"""

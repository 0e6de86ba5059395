"""The bilevel decomposition of Lara and Grossmann. Equation numbers are theirs.

A MILP places facilities in the cells of a grid at each cell's least distances, which bounds the cost
from below. Its choice of facilities, cells and links then gives a solution. Cells that cannot be in the MILP's
optimum are screened out beforehand.

The MILP is a relaxation: every facility lies in some cell, and is there no nearer to any point than the
cell is. But SCIP solves it within tolerances, and where costs or amounts lie many orders apart its dual
bound can exceed the optimum. So that figure counts only as far as the Lagrangian bound confirms it.
"""

"""The branch-and-bound of Al-Loughani (1997, chapter 7) over the flows. Equation numbers are his."""

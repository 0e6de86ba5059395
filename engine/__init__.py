"""What the solvers share: compilation, stopping and progress, LPs, and the steps of a descent.

The steps are ``location``, ``allocation`` (Weber flows), ``network_flow`` and ``siting_equilibrium``.
"""

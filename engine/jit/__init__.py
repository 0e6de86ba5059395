"""Compiling with Numba. All that touches its insides is here."""

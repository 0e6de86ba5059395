"""Compiling with Numba. All that touches its insides is here.

``decorators`` is what the rest of the code uses. ``pipeline`` and ``references`` make compiling quick, ``lazy_linking``
puts it off until a part is reached, ``cache`` keeps its result, and ``background`` does it on a second core.
"""

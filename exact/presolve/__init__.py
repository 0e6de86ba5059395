"""Whether any plan keeps the rules, and how few facilities one can have.

Neither depends on the costs, so only whom a facility can reach matters of its place.

``patterns``  finitely many sets of customers, one of which holds all that any free facility reaches
``program``   a MILP over those or over the candidates, which every plan satisfies
``solver``    the search for a first plan and for the fewest, with those proofs and simpler ones
``accounts``  the words for a problem that has no plan
"""

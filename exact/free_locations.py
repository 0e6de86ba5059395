"""The default exact method for free locations: which method seeks the Lagrangian bound's prices, and which branches."""

from weberkit.exact.column_generation.branch_and_price import branch_and_price
from weberkit.exact.dual_ascent.branch_and_bound import branch_on_regions
from weberkit.exact.dual_ascent.root import Sequel, ascend
from weberkit.exact.lagrangian.network import NetworkRelaxation
from weberkit.exact.lagrangian.weber import WeberRelaxation
from weberkit.exact.tree import Tree
from weberkit.model.network import NetworkProblem
from weberkit.model.weber import WeberProblem

ASCENT_ROWS = 60  # above this the dual ascent is quicker than column generation; see the benchmark `choices`
MASTER_ROWS = 1_250  # above this the master LP is too large


def solve_weber(tree: Tree[WeberProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    if tree.value <= 0 or tree.exhausted:
        return
    problem, relaxation = tree.problem, WeberRelaxation(tree.problem, tree.incumbent)
    rows = problem.demand.size
    is_plain = problem.form == problem.kind and len(problem.binding_links) == 0  # then the ascent relaxes nothing
    if tree.control.stopped:
        return
    if rows <= ASCENT_ROWS:
        branch_and_price(tree, relaxation, 0.0, relaxation.prices)
    elif is_plain:
        branch_on_regions(tree, relaxation, ascend(tree, relaxation, Sequel.REGIONS))
    elif rows + len(problem.capacity) <= MASTER_ROWS:
        root = ascend(tree, relaxation, Sequel.COLUMNS)
        branch_and_price(tree, relaxation, root.bound, root.prices)
    else:
        tree.close(ascend(tree, relaxation, Sequel.NONE).bound)
    tree.close(relaxation.bound_on_the_rest)


def solve_network(tree: Tree[NetworkProblem]) -> None:
    """Raise the tree's bound until it meets its gap or a limit."""
    if tree.value > 0:
        relaxation = NetworkRelaxation(tree.problem, tree.incumbent)
        branch_and_price(tree, relaxation, max(tree.floor, 0.0), relaxation.prices)

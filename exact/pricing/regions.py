"""Where one facility does best under given multipliers: a proven search over rectangles, and a quick local one.

On a rectangle, each distance is replaced by a plane that lies under it. The facility's best value
is then concave, so the least of the four corners bounds the rectangle.
"""

import math

from weberkit.exact.pricing.knapsack import Facilities, Scratch, best_flows
from weberkit.model.compiled import inline, inner, integer, kernel
from weberkit.model.fields import Floats
from weberkit.model.geometry import SPHERE, Frame, frame_at, point_at, tangent
from weberkit.model.location import Box


@inline
def frame_of(norm: float, x: float, y: float) -> Frame:
    if norm != SPHERE:
        return frame_at(norm, (x, y, 0.0))
    east_x, east_y, up, out = -math.sin(x), math.cos(x), math.sin(y), math.cos(y)
    return out * east_y, -out * east_x, up, east_x, east_y, -up * east_y, up * east_x, out


@inline
def _extent(norm: float, box: Box) -> tuple[float, float, float]:
    """Half width and height of a rectangle that holds the box, seen from straight above its centre.

    The third number is the most that the globe falls away under it: 1 - cos(radius).
    """
    wide, high = 0.5 * (box[2] - box[0]), 0.5 * (box[3] - box[1])
    if norm != SPHERE:
        return wide, high, 0.0
    middle, widest = 0.5 * (box[1] + box[3]), math.cos(min(max(0.0, box[1]), box[3]))
    bend = widest * 2.0 * math.sin(0.5 * wide) ** 2
    sag = 2.0 * math.sin(0.5 * high) ** 2 + bend * math.cos(middle)
    return widest * math.sin(min(wide, 0.5 * math.pi)), math.sin(high) + bend * abs(math.sin(middle)), sag


@inner
def lay_planes(groups: Facilities, g: int, prices: Floats, work: Scratch, count: int, box: Box) -> int:
    """Put a plane under each active distance on the box. Points that cannot gain there leave the active ones.

    Returns how many stay. On the globe an arc is a convex function of the position in space; its
    tangent there loses at most tan(arc / 2) * sag against the tangent in the map plane.
    """
    norm, floor, points = groups.norm, groups.floor, len(groups.points)
    frame = frame_of(norm, 0.5 * (box[0] + box[2]), 0.5 * (box[1] + box[3]))
    wide, high, sag = _extent(norm, box)
    radius = 2.0 * math.asin(math.sqrt(min(1.0, 0.5 * sag)))
    slope, base, least, kept = groups.slope[g], groups.base[g], groups.least[g], integer(0)
    for at in range(count):
        n = work.active[at]
        length, east, north = tangent(norm, frame, point_at(groups.points, n))
        if sag > 0.0:
            loss = math.tan(0.5 * length) * sag
            length, east, north = (length - loss, east, north) if loss < radius else (length - radius, 0.0, 0.0)
        swing = abs(east) * wide + abs(north) * high
        shortest = max(floor, length - swing)
        if length - swing < floor:  # a mix of the tangent and the floor does not dip as far
            part = (length - floor) / swing if length > floor else 0.0
            length, east, north = floor + part * (length - floor), part * east, part * north
        work.length[n], work.east[n], work.north[n] = length, east, north
        gains = n < groups.suppliers
        for r in range(n, len(prices), points):
            gains |= base[r] + slope[r] * shortest < prices[r] or least[r] > 0.0
        work.active[at] = work.active[kept]
        work.active[kept] = n
        kept += gains
    work.tally[0] += count * (7.0 if norm == 2.0 or norm == 1.0 else 55.0)
    return kept


@inner
def value_at(
    groups: Facilities, g: int, prices: Floats, work: Scratch, count: int, at: tuple[float, float], enough: float
) -> tuple[float, int]:
    """The best value at a point, exact if below ``enough``, and the number of points whose flows it set."""
    x, y = at
    count = lay_planes(groups, g, prices, work, count, (x, y, x, y))
    return best_flows(groups, g, prices, work, count, (0.0, 0.0), enough), count


@inner
def downhill(groups: Facilities, g: int, work: Scratch, count: int, x: float, y: float) -> tuple[float, float]:
    """A Weiszfeld step within the group's box, for the flows that :func:`value_at` has just set."""
    east = north = stiffness = held = 0.0
    for n in work.active[:count]:
        weight = 0.0
        for r in range(n, len(work.flow), len(groups.points)):
            weight += (groups.least[g, r] + work.flow[r]) * groups.slope[g, r]
        if work.length[n] > 0.0:
            east, north = east + weight * work.east[n], north + weight * work.north[n]
            stiffness += weight / work.length[n]
        else:
            held += weight
    force, box = math.sqrt(east * east + north * north), groups.box[g]
    if force <= held:
        return x, y
    step = 1.5 * (1.0 - held / force) / stiffness
    x -= step * east / (max(math.cos(y), 1e-9) if groups.norm == SPHERE else 1.0)
    return min(max(x, box[0]), box[2]), min(max(y - step * north, box[1]), box[3])


@inline
def _stack_box(work: Scratch, depth: int, box: Box, count: int) -> None:
    entry = work.stack[depth]
    entry[0], entry[1], entry[2], entry[3], entry[4] = box[0], box[1], box[2], box[3], count


@kernel
def search_region(
    groups: Facilities, g: int, prices: Floats, work: Scratch, known: float, tolerance: float
) -> tuple[float, float, float, float]:
    """A proven lower bound on the group's best value, within ``tolerance`` of the best value found.

    Returns (bound, value, x, y), where the point is valid if its value is below ``known``. If
    it is stopped the bound is -inf. Depth first, so that a box inherits its parent's active points.
    """
    whole = groups.box[g]
    _stack_box(work, 0, (whole[0], whole[1], whole[2], whole[3]), len(groups.points))
    bound, best_x, best_y, depth = math.inf, whole[0], whole[1], 1
    while depth > 0:
        if work.stop[0] != 0:
            return -math.inf, known, best_x, best_y
        depth -= 1
        entry = work.stack[depth]
        left, bottom, right, top = box = entry[0], entry[1], entry[2], entry[3]
        x, y = 0.5 * (left + right), 0.5 * (bottom + top)
        count = lay_planes(groups, g, prices, work, int(entry[4]), box)
        wide, high, _ = _extent(groups.norm, box)
        across = wide >= high or (groups.norm == SPHERE and right - left > 1.0 and right - left > top - bottom)
        if groups.norm == SPHERE and not across:
            across = wide > 0.5 * (top - bottom)
        final = depth > len(work.stack) - 3 or not (left < x < right if across else bottom < y < top)
        least, east, north = math.inf, 0.0, 0.0
        for corner in range(4):
            east, north = (wide if corner & 1 else -wide), (high if 0 < corner < 3 else -high)
            least = min(least, best_flows(groups, g, prices, work, count, (east, north), known - tolerance))
            if least < known - tolerance and not final:
                break
        if least < known - tolerance:
            value, _ = value_at(groups, g, prices, work, count, (x, y), known)
            seen = work.seen[int(work.tally[1]) % len(work.seen)]
            seen[0], seen[1], seen[2] = x, y, value
            work.tally[1] += 1.0
            if value < known:
                known, best_x, best_y = value, x, y
            if not final:
                low = (left, bottom, x, top) if across else (left, bottom, right, y)
                upper = (x, bottom, right, top) if across else (left, y, right, top)
                upper_first = (east if across else north) > 0.0
                _stack_box(work, depth, low if upper_first else upper, count)
                _stack_box(work, depth + 1, upper if upper_first else low, count)
                depth += 2
                continue
        bound = min(bound, least)
    return bound, known, best_x, best_y


@kernel
def lagrangian(groups: Facilities, prices: Floats, bounds: Floats) -> float:
    """L(m) from a lower bound on each group's value, less a margin for rounding. Supply prices must be <= 0."""
    total = size = 0.0
    for r in range(len(prices)):
        total += prices[r] * groups.rhs[r]
        size += abs(prices[r]) * groups.rhs[r]
    for g in range(len(bounds)):
        total += groups.members[g] * (min(bounds[g], 0.0) if groups.optional[g] else bounds[g])
        size += groups.members[g] * abs(bounds[g])
    return total - 1e-10 * size

"""Free locations in the sea or a lake."""

import re

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.figure import Figure

import weberkit as wk
from weberkit.report.maps import plot_map
from weberkit.results.sweep_tables import sweep_text
from weberkit.results.water import lines_of, water_at

LAKESIDE = {"Milwaukee": [-87.91, 43.04], "Muskegon": [-86.25, 43.23], "Racine": [-87.78, 42.73]}
LAKESIDE |= {"Holland": [-86.11, 42.79]}


def around_lake_michigan(**options):
    return wk.WeberProblem(list(LAKESIDE.values()), customer_names=list(LAKESIDE), geographic="km", **options)


def warnings(result):
    return [note for note in result.notes if note.startswith("Warning")]


@pytest.mark.parametrize(
    ("lon", "lat", "water"),
    [
        (-30, 30, "the sea"),
        (330, 30, "the sea"),
        (180, 0, "the sea"),
        (0, 90, "the sea"),
        (51, 42, "the sea"),  # the Caspian
        (33, -1, "a lake"),  # Victoria
        (-87.39, 41.78, "a lake"),  # Michigan, off Gary
        (-82.2, 45.75, ""),  # Manitoulin, an island in Lake Huron
        (179.99, 67, ""),
        (-179.99, 67, ""),
        (0, -89, ""),
        (-74.01, 40.71, ""),  # Manhattan
    ],
)
def test_known_places(lon, lat, water):
    assert water_at(lon, lat) == water


def test_the_sea_agrees_with_shapely():
    """Between the Americas' coasts, where no ring passes the antimeridian."""
    rings = [ring for ring in lines_of("land") if len(ring) > 3 and -170 < ring[0, 0] < -20 and ring[0, 1] > -60]
    land = shapely.union_all([shapely.make_valid(shapely.Polygon(ring)) for ring in rings])
    points = np.random.default_rng(0).uniform([-120, -50], [-40, 50], (300, 2))
    for point, off in zip(points, shapely.distance(land, shapely.points(points)), strict=True):
        assert 0 < off < 0.1 or (water_at(*point) == "the sea") == (off > 0)


def test_a_facility_in_a_lake_gets_the_nearest_customer_and_the_cost_of_moving(tmp_path):
    problem = around_lake_michigan(facilities=1)
    result = wk.solve(problem)
    (note,) = warnings(result)
    name, extra = re.search(r"in a lake. Nearest is customer '(\w+)'.* adds ([\d.]+) .* flows.$", note).groups()
    assert name == list(LAKESIDE)[problem.distance(result.locations, problem.xy).argmin()]
    moved = wk.solve(around_lake_michigan(facilities=1, fixed=[LAKESIDE[name]]))
    assert float(extra) == pytest.approx(moved.objective - result.objective, rel=0.005)
    wk.write(tmp_path, problem, result)
    assert str(wk.read_result(tmp_path)).count("in a lake") == 1
    assert "With 1: Facility" in sweep_text({1: result})
    ax = plot_map(problem, result, Figure().subplots())
    assert next(one for one in ax.patches if one.get_gid() == "lakes").get_path().contains_point(result.locations[0])


def test_the_warning_says_if_moving_breaks_the_service_rule():
    assert "breaks the service rule" in warnings(wk.solve(around_lake_michigan(facilities=1, max_distance=100)))[0]


def test_given_places_and_islands_that_the_shores_lack_raise_no_alarm():
    assert not warnings(wk.solve(around_lake_michigan(facilities=1, fixed=[[-87, 43]])))
    assert not warnings(wk.solve(around_lake_michigan(facilities=1, candidates=[[-87, 43]])))
    assert water_at(73.07, 5.1)  # Eydhafushi in the Maldives
    venice = [[12.34, 45.44], [12.24, 45.49], [12.37, 45.41]]
    for xy in (venice, [[73.07, 5.1]], [[73.07, 5.1], [73.3, 5.2], [73.03, 5.4]]):
        assert not warnings(wk.solve(wk.WeberProblem(xy, facilities=1, geographic="km")))


@pytest.mark.filterwarnings("ignore::weberkit.InputWarning")
def test_a_facility_at_an_offshore_supplier_raises_no_alarm():
    customers = pd.DataFrame(LAKESIDE.values(), columns=["lon", "lat"]).assign(demand=1)
    suppliers = pd.DataFrame({"lon": [-87], "lat": [44.8], "availability": [10]})
    result = wk.solve(wk.read(customers, suppliers=suppliers, facilities=1), runs=2)
    assert water_at(*result.locations[0])
    assert not warnings(result)

import csv
import json
import re

import pytest
from matplotlib.figure import Figure

import weberkit as wk
from weberkit import report
from weberkit.report.charts import service_levels
from weberkit.results.links import customer_links

HOSTILE = ["</script><img src=x onerror=\"document.title='taken'\">", "=1+1", "$\\frac{$ 東京", "@x", "Suva"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    xy = [[174.8, -36.8], [-171.8, -13.8], [-175.2, -21.1], [166.4, -22.3], [178.4, -18.1]]
    problem = wk.WeberProblem(
        xy, [1, 1, 1, 1, 9], facilities=2, geographic="km", customer_names=HOSTILE, facility_names=HOSTILE[2:4]
    )
    path = tmp_path_factory.mktemp("out")
    wk.write(path, problem, wk.solve(problem))
    return path


def test_tables_keep_names_as_text(folder):
    with (folder / "flows.csv").open(encoding="utf-8", newline="") as file:
        names = [row["customer_name"] for row in csv.DictReader(file)]
    assert sorted(names) == sorted([HOSTILE[0], "'=1+1", HOSTILE[2], "'@x", "Suva"])


def test_geojson_has_longitude_first_and_cuts_lines_at_the_antimeridian(folder):
    features = json.loads((folder / "map.geojson").read_text())["features"]
    assert next(f for f in features if f["properties"].get("name") == "Suva")["geometry"]["coordinates"] == [
        178.4,
        -18.1,
    ]
    assert sum(feature["geometry"]["type"] == "MultiLineString" for feature in features) == 2


def test_the_page_loads_nothing_from_elsewhere(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert len(json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["outlines"]) > 100


def test_a_networks_geojson_has_its_suppliers_and_their_links(tmp_path, monkeypatch):
    monkeypatch.setattr("weberkit.report.page.report_page", lambda *_: "")
    problem = wk.read("demo-network")
    wk.write(tmp_path, problem, result := wk.solve(problem, runs=1, bound=False))
    found = [feature["properties"] for feature in json.loads((tmp_path / "map.geojson").read_text())["features"]]
    assert {"role": "supplier", "name": "Genoa", "availability": 200_000} in found
    inbound = sum(one["amount"] for one in found if one["role"] == "inbound")
    assert inbound == pytest.approx(result.inbound["amount"].sum())


@pytest.mark.parametrize(
    ("problem", "charts"),
    [
        (wk.generate_network(3, 3), ["Load per facility", "Demand within a distance", "How far from the optimum"]),
        (wk.generate_siting(8), ["Load per facility", "Demand within a distance", "How far from the optimum"]),
        (wk.WeberProblem([[1, 1]], [5], facilities=1), ["Load per facility"]),
        (wk.WeberProblem([[1, 1]], [0], facilities=2), []),
    ],
    ids=repr,
)
def test_every_kind_gets_a_report_without_an_empty_chart_and_plots_on_given_axes(problem, charts, tmp_path):
    result = wk.solve_exact(problem, gap=0.02)
    wk.write(tmp_path, problem, result)
    assert re.findall(r"<h2>([^<]*)</h2><svg", (tmp_path / "report.html").read_text(encoding="utf-8")) == charts
    assert (tmp_path / "inbound.csv").exists() == (problem.kind == "network")
    ax = Figure().subplots()
    assert report.plot_map(problem, result, ax=ax) is ax
    assert ax.collections


def test_service_levels_weigh_by_demand():
    problem = wk.WeberProblem([[0, 0], [3, 0], [0, 10]], [6, 3, 1], facilities=1)
    customers = customer_links(problem, wk.solve(problem).solution)
    assert service_levels(customers, [1, 5, 11]) == pytest.approx([0.6, 0.9, 1])

"""The map and the GeoJSON of projected input."""

import json
import re
import sys

import geopandas
import numpy as np
import pandas as pd
import pytest

import weberkit as wk

LONLAT = [[9.99, 53.55], [8.81, 53.08], [9.73, 52.37]]


@pytest.fixture
def problem():
    points = geopandas.points_from_xy(*np.transpose(LONLAT), crs=4326).to_crs(25832)
    return wk.read(geopandas.GeoDataFrame({"demand": [5, 1, 1]}, geometry=points), facilities=1)


def test_projected_input_is_mapped_in_degrees_also_after_it_was_stored(problem, tmp_path):
    assert not problem.geographic
    wk.write(tmp_path / "first", problem, wk.solve(problem))
    stored = wk.read_result(tmp_path / "first")
    assert stored.facility_frame(geo=True).crs == "EPSG:25832"
    wk.write(tmp_path / "again", stored.solved_problem, stored)
    for folder in (tmp_path / "first", tmp_path / "again"):
        features = json.loads((folder / "map.geojson").read_text())["features"]
        points = [one["geometry"]["coordinates"] for one in features[:4]]
        np.testing.assert_allclose(points, [LONLAT[0], *LONLAT], atol=1e-6)
        row = pd.read_csv(folder / "facilities.csv").iloc[0]
        assert [row.x, row.longitude, row.latitude] == pytest.approx([problem.xy[0, 0], *LONLAT[0]])
        page = (folder / "report.html").read_text(encoding="utf-8")
        globe = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])["globe"]
        assert globe["origin"] == pytest.approx([9.4, 52.96])


def in_json(folder, crs):
    data = {"problem": "weber", "crs": crs, "customers": {"xy": LONLAT, "demand": [1] * 3}, "facilities": {"count": 1}}
    (file := folder / "problem.json").write_text(json.dumps(data))
    return wk.read(file)


@pytest.mark.parametrize(("crs", "cause"), [("nowhere", "unknown coordinate reference"), ("EPSG:27700", "geo")])
def test_a_system_that_cannot_be_undone_costs_only_the_geojson(crs, cause, tmp_path, monkeypatch):
    if cause == "geo":
        monkeypatch.setitem(sys.modules, "pyproj", None)
    problem = in_json(tmp_path, crs)
    with pytest.warns(wk.InputWarning, match=f"no GeoJSON: .*{cause}"):
        wk.write(tmp_path / "plan", problem, wk.solve(problem))
    assert (tmp_path / "plan" / "report.html").exists()
    assert not (tmp_path / "plan" / "map.geojson").exists()


def test_a_system_in_json_is_text(tmp_path):
    with pytest.raises(wk.InputError, match="crs names the projection"):
        in_json(tmp_path, 25832)


def test_a_currency_leaves_the_system_as_it_is(tmp_path):
    in_json(tmp_path, "EPSG:25832")
    origin = wk.read(tmp_path / "problem.json", currency="EUR").origin
    assert (origin.crs, origin.currency) == ("EPSG:25832", "EUR")

"""Geographic data, data frames, compressed files and the benchmark formats."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile
from decimal import Decimal

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow
import pyproj
import pytest
import shapely

import weberkit as wk

LONLAT = [[13.4, 52.5], [11.6, 48.1]]
PLAIN = b"name,lat,lon,demand\nA,52.5,13.4,3\nB,48.1,11.6,4\n"
COLUMNS = {"name": ["A", "B"], "lat": [52.5, 48.1], "lon": [13.4, 11.6], "demand": [3, 4]}


@pytest.fixture
def points():
    return geopandas.GeoDataFrame({"name": ["A", "B"], "demand": [3, 4]}, geometry=shapely.points(LONLAT), crs=4326)


def _is_right(found):
    return (found.demand, found.problem.geographic) == ([3, 4], "km") and np.allclose(found.xy, LONLAT, atol=1e-7)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("coordinates", "{lat},{lon}"),
        ("anything", "({lat}, {lon})"),
        ("GPS", "{lat}° N {lon}° E"),
        ("position", "{lon} E, {lat} N"),
        ("Location (lon, lat)", "[{lon}, {lat}]"),
        ("lnglat", "{lon} {lat}"),
        ("shape", "Point({lon} {lat})"),
        ("geom", "SRID=4326;POINT Z ({lon} {lat} 35)"),
        ("geom", "{wkb}"),
    ],
)
def test_one_column_of_points(read, header, form):
    shapes = shapely.to_wkb(shapely.set_srid(shapely.points(LONLAT), 4326), hex=True, include_srid=True)
    cells = [form.format(lon=lon, lat=lat, wkb=wkb) for (lon, lat), wkb in zip(LONLAT, shapes, strict=True)]
    assert _is_right(read(f'"{header}",demand\n"{cells[0]}",3\n"{cells[1]}",4\n'))


def test_the_order_of_a_pair_is_said_or_given(read):
    content = "coordinates;demand\n13,4 52,5;3\n11,6 48,1;4\n"
    assert "--point-order lon,lat" in read(content).warnings
    assert _is_right(read(content, point_order="lon,lat"))
    assert read("wkt\nPOINT (391000 5820000)\n").problem.geographic is None


def _zipped(data):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("customers.csv", data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, _zipped])
def test_compressed_files(read, pack, monkeypatch):
    assert _is_right(read(pack(PLAIN)))
    with pytest.raises(wk.InputError, match="cannot"):
        read(pack(PLAIN)[:40])
    monkeypatch.setattr("weberkit.reading.files.MAX_BYTES", 1000)
    with pytest.raises(wk.InputError, match="unpacked"):
        read(pack(PLAIN * 100))


@pytest.mark.parametrize(
    "make",
    [
        polars.DataFrame,
        polars.LazyFrame,
        pyarrow.table,
        lambda columns: pyarrow.table(columns).to_reader(),
        lambda columns: pd.DataFrame(columns).convert_dtypes(),
        lambda columns: pd.DataFrame(columns | {"demand": [Decimal(3), Decimal("4.0")]}),
    ],
)
def test_any_data_frame(read, make):
    assert _is_right(read(make(COLUMNS)))


def test_parquet_and_the_files_of_geographic_programs(read, points, tmp_path):
    pd.DataFrame(COLUMNS).to_parquet(tmp_path / "plain.parquet")
    mercator = points.to_crs(3857)
    points.to_parquet(tmp_path / "degrees.parquet")
    mercator.to_parquet(tmp_path / "mercator.parquet")
    for name in ("mercator.geojson", "mercator.gpkg", "mercator.shp"):
        mercator.to_file(tmp_path / name)
    files = [path for path in tmp_path.iterdir() if path.suffix in (".parquet", ".geojson", ".gpkg", ".shp")]
    assert [path.name for path in files if not _is_right(read(path))] == []
    assert len(files) == 6


@pytest.mark.parametrize("code", [4326, 4258, 3857, 25832, 3035])
def test_distances_are_true_in_any_reference_system(read, points, code):
    problem = read(points.to_crs(code), points.to_crs(3857)).problem
    metres = problem.distance(*problem.xy) * (1000 if problem.geographic else 1)
    assert metres == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*LONLAT[0], *LONLAT[1])[2], rel=0.005)
    assert (problem.geographic is None) == (code in (25832, 3035))
    assert problem.fixed == pytest.approx(problem.xy)


def test_a_unit_takes_projected_points_to_the_globe_and_no_system_leaves_them_alone(read, points):
    assert _is_right(read(points.to_crs(25832), unit="km"))
    found = read(points.set_crs(None, allow_override=True))
    assert (found.problem.geographic, "--point-order lon,lat" in found.warnings) == (None, True)


def test_what_is_no_point_is_a_bad_row(read, points):
    points.loc[1, "geometry"] = shapely.LineString([(0, 0), (1, 1)])
    for source in (points, points.to_json(), points.to_csv(index=False)):
        with pytest.raises(wk.InputError, match=r"LINESTRING.*centroid"):
            read(source)
    points.loc[1, "geometry"] = None
    assert read(points, skip_bad_rows=True).names == ["A"]


def test_a_missing_extra_is_named(read, points, monkeypatch, tmp_path):
    points.to_parquet(tmp_path / "p.parquet")
    projected = json.loads(points.to_crs(3857).to_json())
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert _is_right(read(tmp_path / "p.parquet"))
    with pytest.raises(wk.InputError, match="pip install pyproj"):
        read(json.dumps(projected))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(wk.InputError, match="pip install pyarrow"):
        read(tmp_path / "p.parquet")


SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  3         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      1         2          0          0       900          0
    1      10        20         5        100       200         90
    2      30        40         7        300       400         90
"""
CUSTOMER_LINES = "1 10 20 9 5 1 2 1 2\n2 30 40 9 7 1 2 1 2\n"
DISPLAYED = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n9\nDISPLAY_DATA_SECTION\n1 10 20\n2 30 40\nEOF\n"


@pytest.mark.parametrize(
    ("content", "xy", "demand"),
    [
        (SOLOMON, [[1, 2], [10, 20], [30, 40]], [0, 5, 7]),
        (f"2 4 2 2\n0 80\n0 80\n{CUSTOMER_LINES}3 1 2 0 0 0 0\n4 3 4 0 0 0 0\n", [[10, 20], [30, 40]], [5, 7]),
        (f"1 4 2 1\n0 80\n0 1 2 0 0 0 0\n{CUSTOMER_LINES}", [[10, 20], [30, 40]], [5, 7]),
        (DISPLAYED, [[10, 20], [30, 40]], [1, 1]),
    ],
)
def test_benchmark_formats(read, content, xy, demand):
    found = read(content)
    assert (found.xy, found.demand) == (xy, demand)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3 4 1\n1 2 30\n2 3 46\n1 3 9\n3 1 8\n", "OR-Library"),
        ("2 1\n50 75.\n50 75.\n14\n6.5 7.5\n", "OR-Library"),
        (f"2 4 3 2\n0 80\n0 80\n{CUSTOMER_LINES}", "promises 3 customers"),
        ("EDGE_WEIGHT_TYPE: EUC_3D\nNODE_COORD_SECTION\n1 0 0 0\n", "EUC_3D is not supported"),
        ('<?xml version="1.0"?><kml/>', "KML"),
        ('[{"x": 1, "y": 2}]', "JSON list is not supported"),
        ('{"type": "LineString", "coordinates": []}', "LineString is not supported"),
        ('{"type": "FeatureCollection", "features": [3]}', "feature 1"),
        ("name,address\nA,1 Main St\n", "geocoded"),
    ],
)
def test_what_is_not_supported_is_said_plainly(read, content, message):
    with pytest.raises(wk.InputError, match=message):
        read(content)


def test_one_stray_far_cell_does_not_end_the_process(read):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    book.active["XFD1048576"] = "."
    book.save(stream := io.BytesIO())
    with pytest.raises(wk.InputError, match="stray cell"):
        read(stream.getvalue())

"""Polygons are read as their centroids, which shapely confirms."""

import io

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely.affinity import translate

import weberkit as wk

HOLED = shapely.Polygon(
    [(0, 40), (9, 40), (7, 48), (0, 43)], [[(1, 41), (3, 41), (3, 42)], [(5, 42), (6, 45), (7, 42)]]
)
PARTS = shapely.MultiPolygon([shapely.box(11, 50, 12, 53, ccw=False), HOLED])
SHAPES = [HOLED, PARTS, HOLED.reverse().buffer(0.3), shapely.Point(3.5, 44.5).buffer(1, quad_segs=2000)]


def _frame(shapes, crs=4326):
    return geopandas.GeoDataFrame({"name": [f"area {n}" for n in range(len(shapes))]}, geometry=shapes, crs=crs)


def _centroids(shapes):
    return shapely.get_coordinates(shapely.centroid(shapes))


def _parquet(frame, encoding):
    frame.to_parquet(stream := io.BytesIO(), geometry_encoding=encoding)
    return stream.getvalue()


def _column(values):
    return pd.DataFrame({"geometry": values})


FORMS = {
    "frame": lambda frame: frame,
    "shapely": lambda frame: _column(pd.Series(list(frame.geometry), dtype=object)),
    "geojson": lambda frame: frame.to_json(),
    "wkt": lambda frame: frame.to_csv(index=False),
    "wkt z": lambda frame: _column(frame.force_3d(7).to_wkt(rounding_precision=-1)),
    "wkb": lambda frame: _column(frame.geometry.to_wkb()),
    "iso wkb z": lambda frame: _column(frame.force_3d(7).to_wkb(hex=True, flavor="iso", byte_order=0)),
    "postgis": lambda frame: _column(
        shapely.to_wkb(shapely.set_srid(frame.force_3d(7).to_numpy(), 4326), hex=True, include_srid=True)
    ).to_csv(index=False),
    "geoparquet": lambda frame: _parquet(frame, "WKB"),
    "geoarrow": lambda frame: _parquet(frame, "geoarrow"),
    "interleaved": lambda frame: frame.to_arrow(geometry_encoding="geoarrow"),
}


@pytest.mark.parametrize("form", FORMS)
def test_polygons_stand_at_their_centroids(read, form):
    for shapes in (SHAPES, SHAPES[:1]):
        problem = read(FORMS[form](_frame(shapes))).problem
        assert (problem.geographic, problem.xy) == ("km", pytest.approx(_centroids(shapes), abs=1e-9))


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_projected_layer_gives_customers_and_candidates(read, tmp_path, suffix):
    shapes = [translate(shape, 500_000, 5_500_000) for shape in SHAPES]
    _frame(shapes, 25832).to_file(path := tmp_path / f"areas{suffix}")
    problem = read(path, candidates=path).problem
    assert problem.xy == pytest.approx(_centroids(shapes), abs=1e-6)
    assert problem.candidates.xy.tolist() == problem.xy.tolist()


@pytest.mark.parametrize("east", [172.5, 174.5, 178])
def test_a_polygon_may_cross_the_date_line_whole_or_cut(read, east):
    shape = translate(PARTS, east)
    whole = shapely.transform(shape, lambda xy: np.where(xy > (180, 90), xy - (360, 0), xy))
    halves = shape & shapely.box(0, 0, 180, 90), translate(shape & shapely.box(180, 0, 360, 90), -360)
    cut = shapely.MultiPolygon(list(shapely.get_parts(halves)))
    expected = [(shape.centroid.x + 180) % 360 - 180, shape.centroid.y]
    assert read(_frame([whole, cut])).problem.xy == pytest.approx(np.array([expected] * 2))


def test_the_plane_has_no_date_line_and_a_polar_cap_no_crossing(read):
    wide = [shapely.Polygon([(-100, 0), (120, 0), (120, 50)])]
    assert read(_frame(wide, None)).problem.xy == pytest.approx(_centroids(wide))
    cap = [shapely.Polygon([(-180, -90), (180, -90), (180, -70), (60, -65), (-60, -75), (-180, -70)])]
    assert read(_frame(cap)).problem.xy == pytest.approx(_centroids(cap))


def test_columns_of_coordinates_come_before_polygons(read):
    assert read(_frame([HOLED]).assign(lat=41.5, lon=2.5)).xy == [[2.5, 41.5]]


@pytest.mark.parametrize(
    "text", ["POLYGON ((0 0, 1 1, 2 2, 0 0))", "POLYGON ((0 0, 1 x, 2 0, 0 0))", "POLYGON ((0 0, 1"]
)
def test_a_broken_polygon_is_a_bad_row(read, text):
    with pytest.raises(wk.InputError, match=r"row 1.*POLYGON.*nor a polygon with an area"):
        read(_column([HOLED.wkt, text]))


def test_a_polygon_without_an_area_is_named_as_such(read):
    with pytest.raises(wk.InputError, match="is no point, and no polygon with a centroid"):
        read(_column(["POINT (1 2)", "POLYGON ((0 0, 1 1, 2 2, 0 0))"]))

"""Arrow and Parquet: reference systems in each carrier, and odd values in columns that are not used."""

import io
import json

import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.parquet as parquet
import pytest
import shapely

import weberkit as wk

LONLAT = [[10.75, 59.91], [18.07, 59.33]]
COLUMNS = {"x": [0, 4], "y": [0, 3], "demand": [3, 4]}
END_OF_TIME = 2**63 - 1


@pytest.fixture(scope="module")
def mercator():
    return geopandas.GeoDataFrame({"demand": [3, 4]}, geometry=shapely.points(LONLAT), crs=4326).to_crs(3857)


def _is_on_the_globe(found):
    return (found.demand, found.problem.geographic) == ([3, 4], "km") and np.allclose(found.xy, LONLAT, atol=1e-7)


def _stored(table):
    parquet.write_table(table, stream := io.BytesIO())
    return stream.getvalue()


def _geoparquet(frame, encoding):
    frame.to_parquet(stream := io.BytesIO(), geometry_encoding=encoding)
    return stream.getvalue()


def _with_metadata_alone(table):
    """As GeoParquet from programs that know nothing of GeoArrow."""
    return pyarrow.table(dict(zip(table.column_names, table.columns, strict=True)), metadata=table.schema.metadata)


class _OneBatch:
    def __init__(self, table):
        self.__arrow_c_array__ = table.to_batches()[0].__arrow_c_array__


CARRIERS = [lambda table: table, lambda table: table.to_batches()[0], pyarrow.Table.to_reader, _OneBatch, _stored]


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
@pytest.mark.parametrize("carry", CARRIERS)
def test_a_reference_system_holds_in_any_carrier(read, mercator, encoding, carry):
    from_file = parquet.read_table(io.BytesIO(_geoparquet(mercator, encoding)))
    from_frame = pyarrow.table(mercator.to_arrow(geometry_encoding=encoding))
    for table in (from_file, _with_metadata_alone(from_file), from_frame):
        assert _is_on_the_globe(read(carry(table)))


class _Registered(pyarrow.ExtensionType):
    """As the package geoarrow-pyarrow makes its types."""

    def __init__(self):
        super().__init__(pyarrow.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return json.dumps({"crs": "EPSG:3857"}).encode()

    @classmethod
    def __arrow_ext_deserialize__(cls, storage, serialized):
        return cls()


def test_geoarrow_as_a_type_of_its_own(read, mercator):
    shapes = _Registered().wrap_array(pyarrow.array(mercator.geometry.to_wkb(), pyarrow.binary()))
    table = pyarrow.table({"demand": [3, 4], "place": shapes})
    sources = [table, table.to_pandas(types_mapper=pd.ArrowDtype), _stored(table), mercator.to_arrow()]
    parquet.write_table(table, stream := io.BytesIO(), store_schema=False)
    if parquet.ParquetFile(stream).schema.column(1).logical_type.type == "GEOMETRY":  # older releases lack it
        sources.append(stream.getvalue())
    if hasattr(polars, "Extension"):  # older releases drop the type
        sources += [polars.from_arrow(table), polars.from_arrow(table).lazy()]
    assert [n for n, source in enumerate(sources) if not _is_on_the_globe(read(source))] == []


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_an_array_of_geometries_is_a_table(read, mercator, encoding):
    assert np.allclose(read(mercator.geometry.to_arrow(encoding, interleaved=False)).xy, LONLAT)


def test_a_system_that_another_library_has_dropped_is_missed(read, mercator):
    assert "no reference system" in read(pd.read_parquet(io.BytesIO(_geoparquet(mercator, "WKB")))).warnings


def test_each_geometry_has_its_own_system(read, mercator):
    both = mercator.to_crs(25832).assign(door=mercator.geometry)
    for source in (both, both.to_arrow(), _geoparquet(both, "WKB")):
        assert _is_on_the_globe(read(source, point="door"))


def test_without_a_system_or_its_column_a_table_is_a_plane(read, mercator):
    unknown = mercator.set_crs(None, allow_override=True)
    without = parquet.read_table(io.BytesIO(_geoparquet(mercator.assign(**COLUMNS), "WKB")), columns=list(COLUMNS))
    for source in (unknown.to_arrow(), _geoparquet(unknown, "geoarrow"), without):
        assert read(source).problem.geographic is None


def test_native_geometries_that_are_no_points_are_bad_rows(read, mercator):
    with pytest.raises(wk.InputError, match=r"LINESTRING.*centroid"):
        read(_geoparquet(mercator.set_geometry(mercator.buffer(5).boundary), "geoarrow"))
    for missing in (None, shapely.Point()):
        frame = mercator.set_geometry([mercator.geometry[0], missing], crs=3857)
        assert read(_geoparquet(frame, "geoarrow"), skip_bad_rows=True).demand == [3]


@pytest.mark.parametrize(
    "odd",
    [
        pyarrow.array([0, END_OF_TIME], pyarrow.timestamp("us")),
        pyarrow.array([0, END_OF_TIME], pyarrow.duration("ms")),
        pyarrow.array([0, 2**31 - 1], pyarrow.date32()),
        pyarrow.array([[0], [END_OF_TIME]], pyarrow.list_(pyarrow.timestamp("ms"))),
        pyarrow.array([b"\x01\xfe\x17\x80\x99", b"\x07" * 32]),
    ],
    ids=lambda odd: str(odd.type),
)
def test_odd_values_in_a_column_that_is_not_used_stop_nothing(read, odd):
    table = pyarrow.table(COLUMNS | {"valid until": odd})
    for source in (table, _stored(table), table.to_pandas(types_mapper=pd.ArrowDtype), polars.from_arrow(table)):
        found = read(source)
        assert (found.demand, found.warnings) == ([3, 4], "")


def test_an_odd_value_in_a_column_that_is_used_is_a_bad_cell(read):
    table = pyarrow.table(COLUMNS | {"demand": pyarrow.array([0, END_OF_TIME], pyarrow.timestamp("us"))})
    with pytest.raises(wk.InputError, match="row 1, column 'demand': '#VALUE!'"):
        read(table, demand="demand")


def test_a_column_that_stands_twice(read):
    def twice(name):
        return pyarrow.table([*COLUMNS.values(), [1, 2], [8, 9]], names=[*COLUMNS, name, name])

    for carry in CARRIERS:
        assert read(carry(twice("note"))).demand == [3, 4]
        with pytest.raises(wk.InputError, match="--demand"):
            read(carry(twice("demand")))
        assert read(carry(twice("demand")), demand="5").demand == [8, 9]

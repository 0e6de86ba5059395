"""Size limits hold in every format, before the cells are made. Most tests lower a limit, to stay quick."""

import gzip
import io
import itertools
import json
import zipfile

import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow
import pyarrow.parquet as parquet
import pytest
import shapely

import weberkit as wk
from weberkit.reading.formats import limits

ROWS = 40
FRAME = pd.DataFrame({"name": [f"c{n}" for n in range(ROWS)], "x": range(ROWS), "y": 0, "demand": 1})
POINTS = geopandas.GeoDataFrame(FRAME[["name"]], geometry=shapely.points(FRAME[["x", "y"]]), crs=4326)
TWO = "name,x,y\nc0,0,0\nc1,1,0\n"


@pytest.fixture
def ten_customers(monkeypatch):
    monkeypatch.setattr(limits, "CUSTOMERS", limits.Limit(10, "customers"))
    monkeypatch.setattr(limits, "_SPARE_ROWS", 2)


@pytest.fixture
def unparsed(monkeypatch):
    """Fails the test if a file's text is decoded, which is the first step that needs much memory."""
    monkeypatch.setattr("weberkit.reading.formats.load.decode", lambda *_: pytest.fail("the file was decoded"))


def _layer(path):
    POINTS.to_file(path)
    return path


def _zipped_shapefile(folder):
    _layer(folder / "t.shp")
    with zipfile.ZipFile(folder / "shapes.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for part in folder.glob("t.*"):
            archive.write(part, part.name)
    return folder / "shapes.zip"


def _endless(_):
    batch = pyarrow.record_batch(FRAME)
    return pyarrow.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch))


@pytest.mark.parametrize(
    "make",
    [
        lambda _: FRAME.to_csv(),
        lambda _: FRAME.to_csv(sep=" ", lineterminator="\r"),
        lambda _: FRAME.to_csv(sep="\t").encode("utf-16"),
        lambda _: gzip.compress(FRAME.to_csv().encode()),
        lambda _: POINTS.to_json(),
        lambda _: f"DIMENSION: {ROWS}\nNODE_COORD_SECTION\n",
        lambda _: FRAME.to_parquet(),
        lambda _: FRAME,
        lambda _: polars.LazyFrame(FRAME.to_dict("list")),
        _endless,
        lambda folder: _layer(folder / "t.gpkg"),
        _zipped_shapefile,
    ],
)
def test_too_many_customers_are_refused_before_they_are_read(read, ten_customers, unparsed, tmp_path, make):
    with pytest.raises(wk.InputError, match="too large: the table passes the limit of 10 customers"):
        read(make(tmp_path))


def test_only_rows_count_and_not_lines(read, ten_customers):
    assert len(read('name,x,y,note\na,0,0,"' + "line\n" * ROWS + '"\n' + ",,,\n\n" * ROWS + "b,1,0,\n").xy) == 2


@pytest.mark.parametrize("stored", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_a_table_that_is_filtered_or_summed_or_of_pairs_may_be_longer(read, saved, ten_customers, stored):
    assert read(stored(FRAME, index=False), where="x<3").names == ["c0", "c1", "c2"]
    lines = pd.DataFrame({"customer": ["c0", "c1"] * ROWS, "demand": 1})
    assert read(TWO, demand_file=saved(stored(lines, index=False), "lines")).demand == [ROWS, ROWS]
    pairs = pd.DataFrame({"from": np.repeat([f"s{n}" for n in range(ROWS)], 2), "to": lines.customer, "distance": 1})
    assert read(TWO, distances=saved(stored(pairs, index=False), "pairs")).problem.distances.size == 2 * ROWS


@pytest.mark.parametrize(
    ("keyword", "rows", "limit"),
    [("sites", 7000, "5,000 facilities"), ("candidates", 52_000, "50,000 candidates"), ("suppliers", 3000, "1,000")],
)
def test_the_other_tables_have_their_own_limits(read, saved, keyword, rows, limit):
    with pytest.raises(wk.InputError, match=f"other.csv: too large: the table passes the limit of {limit}"):
        wk.read(saved(TWO), facilities=1, **{keyword: saved("x,y\n" + "1,2\n" * rows, "other.csv")})


@pytest.mark.parametrize("stored", [pd.DataFrame.to_csv, pd.DataFrame.to_parquet])
def test_a_matrix_of_too_many_distances(read, saved, monkeypatch, stored):
    for module in ("limits", "text_size"):
        monkeypatch.setattr(f"weberkit.reading.formats.{module}.MAX_DISTANCES", 30 * ROWS)

    def matrix(sites):
        frame = pd.DataFrame(1, pd.Index([f"s{n}" for n in range(sites)], name="site"), FRAME.name)
        return saved(stored(frame.reset_index(), index=False), "matrix")

    assert read(FRAME, distances=matrix(30)).problem.distances.size == 30 * ROWS
    with pytest.raises(wk.InputError, match="the matrix passes the limit of 1,200 distances"):
        read(FRAME, distances=matrix(32))


@pytest.mark.parametrize("key", ["xy", "demand"])
def test_a_json_problem_with_too_many_customers(read, unparsed, key):
    values = ",".join(["[0,0]" if key == "xy" else "1"] * 2_000_001)
    with pytest.raises(wk.InputError, match=f"the length of '{key}' is 2,000,001, and the limit is 2,000,000"):
        read(f'{{"problem": "weber", "customers": {{"{key}": [{values}], "name": []}}}}')


def test_a_json_problem_with_too_many_distances(read, unparsed, monkeypatch):
    monkeypatch.setattr("weberkit.reading.formats.text_size.MAX_DISTANCES", 1_000_000)
    with pytest.raises(wk.InputError, match="numbers in 'distances' is 1,001,000"):
        read(json.dumps({"problem": "weber", "distances": [[None] * 1000] * 1001}))


@pytest.mark.parametrize(
    ("column", "options"),
    [
        (pyarrow.array(["long " * 100] * 1000), {"use_dictionary": False}),
        (pyarrow.array(["long " * 100] * 1000), {}),
        (pyarrow.array(["long " * 100] * 1000), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
        (pyarrow.array(["long " * 100] * 1000).dictionary_encode(), {}),
        (pyarrow.array([[0.0] * 50_000]), {}),
    ],
    ids=["compressed", "dictionary", "prefixes", "categories", "runs"],
)
def test_parquet_is_measured_unpacked(read, monkeypatch, column, options):
    parquet.write_table(pyarrow.table({"note": column}), stream := io.BytesIO(), compression="zstd", **options)
    monkeypatch.setattr("weberkit.reading.files.MAX_BYTES", 100_000)
    with pytest.raises(wk.InputError, match="too large: unpacked"):
        read(stream.getvalue())


@pytest.mark.parametrize(("name", "large"), [("t.gpkg", "t.gpkg"), ("t.shp", "t.shp"), ("t.shp", "t.dbf")])
def test_the_limit_on_bytes_holds_for_layers(read, tmp_path, monkeypatch, name, large):
    path = _layer(tmp_path / name)
    monkeypatch.setattr("weberkit.reading.files.MAX_BYTES", (tmp_path / large).stat().st_size - 1)
    with pytest.raises(wk.InputError, match=r"too large: .* bytes"):
        read(path)


def test_the_limit_on_bytes_holds_for_archives_of_several_parts(read, tmp_path, monkeypatch):
    FRAME.to_excel(tmp_path / "book.xlsx")
    for path in (tmp_path / "book.xlsx", _zipped_shapefile(tmp_path)):
        monkeypatch.setattr("weberkit.reading.files.MAX_BYTES", path.stat().st_size)
        with pytest.raises(wk.InputError, match="too large: unpacked"):
            read(path)

"""A table's keywords, flags and reading all follow from its declaration."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import weberkit as wk
from weberkit.cli.options import Source
from weberkit.reading.declarations.options import OPTIONS
from weberkit.reading.declarations.specs import Column, Holds, Kind, Option, TableSpec, Takes
from weberkit.reading.declarations.tables import TABLES
from weberkit.reading.formats.delimited import grid_from_text
from weberkit.reading.synonyms import Names
from weberkit.reading.tables.header import table_under
from weberkit.reading.tables.reader import TableReader
from weberkit.reading.tables.user_choices import choices_for

PORTS = TableSpec(
    prefix="ports_",
    rows="ports",
    file=Option("ports", Takes.TABLE, "FILE", "Table of ports.", kinds=Kind.NETWORK),
    columns=(
        Column("dues", Holds.PRICE, is_called=(Names("dues fee").occur_in,), help="Column of the dues."),
        Column("handling_cost", Holds.PRICE, keywords=("handling_cost",)),
    ),
    named_after=Names("port"),
    has_places=True,
)


def _read_ports(text, **options):
    return TableReader(PORTS, table_under(grid_from_text(text), 0), choices_for(PORTS, options)).read()


def test_a_declared_table_has_its_options():
    options = {option.name: option for option in PORTS.options()}
    assert {"ports", "ports_sheet", "ports_where", "ports_name", "ports_lat", "ports_dues"} <= set(options)
    assert {option.kinds for option in options.values()} == {Kind.NETWORK}


@pytest.mark.parametrize(
    ("options", "values"),
    [
        ({}, {"dues": [5, 7]}),
        ({"ports_dues": "none"}, {}),
        ({"ports_dues": "crane"}, {"dues": [1, 2]}),
        ({"handling_cost": "crane"}, {"dues": [5, 7], "handling_cost": [1, 2]}),
        ({"handling_cost": 3.0, "ports_where": ["crane>1"]}, {"dues": [7]}),
    ],
)
def test_a_declared_column_is_found_named_or_declined(options, values):
    records = _read_ports("port,harbour dues,crane\nKiel,5,1\nBrest,7,2\n", **options)
    assert {name: found.tolist() for name, found in records.values.items()} == values
    assert records.names[-1] == "Brest"
    assert np.isnan(records.xy).all()


def test_faults_in_a_declared_column_name_its_flag_or_its_cell():
    with pytest.raises(wk.InputError, match="could be the dues: 'dues', 'fee'; choose with --ports-dues"):
        _read_ports("port,dues,fee\nKiel,5,1\n")
    with pytest.raises(wk.InputError, match="row 3, column 'dues': '-7' is negative"):
        _read_ports("port,dues\nKiel,5\nBrest,-7\n")


def test_every_keyword_is_a_flag_and_names_one_option():
    assert {field.name for field in dataclasses.fields(Source)} == set(OPTIONS)
    of_tables = [option.name for table in TABLES for option in table.options()]
    assert len(set(of_tables)) == len(of_tables)
    assert {keyword for table in TABLES for column in table.columns for keyword in column.keywords} <= set(OPTIONS)


def test_the_flags_need_no_numpy():
    code = "import sys, weberkit.cli.options; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)

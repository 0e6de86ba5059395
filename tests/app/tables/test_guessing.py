"""Columns are chosen by their names and their contents together."""

import pytest

import weberkit as wk
from weberkit.reading.runs.experiment import read_experiment

pytestmark = pytest.mark.filterwarnings("ignore::weberkit.model.errors.InputWarning")


def table(header, *columns):
    rows = zip(("5", "1", "9"), ("7", "3", "2"), *(column.split() for column in columns), strict=True)
    return "\n".join([f"x,y,{header}", *map(",".join, rows)])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("demand_id", "17 4 99"),
        ("DemandPointNo", "17 4 99"),
        ("demand node", "1 2 3"),
        ("demand_share", "0.2 0.3 0.5"),
        ("demand growth", "2 3 5"),
        ("peak demand", "20% 30% 50%"),
        ("pop_density", "120 33 8"),
        ("population per km2", "120 33 8"),
        ("weight/unit", "2 5 1"),
        ("high_demand", "1 0 1"),
        ("has demand", "yes no yes"),
        ("demand class", "3 1 3"),
        ("demand region", "north south south"),
        ("units", "kg kg kg"),
        ("sales year", "2024 2025 2024"),
        ("sales price", "4 9 2"),
        ("max weight", "40 90 20"),
        ("Demand point", "101 105 102"),
        ("Load time", "15 30 20"),
        ("人口密度", "120 33 8"),
    ],
)
def test_what_is_no_amount_is_never_the_demand(read, header, cells):
    assert read(table(f"{header},orders", cells, "4 8 6")).demand == [4, 8, 6]


@pytest.mark.parametrize(
    "header",
    [
        *("Demand (t/year)", "demand per week", "No. of orders", "POP2020", "total_qty", "Jahresbedarf", "Menge [t]"),
        *("quantité", "Población", "domanda", "vraag", "Ilość", "Talep", "Спрос", "需求量", "需要", "수요"),
    ],
)
def test_the_usual_names_of_a_demand(read, header):
    assert read(table(header, "4 8 6")).demand == [4, 8, 6]


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Kundenname;Breitengrad;Längengrad;Bedarf", "cp1252"),
        ("Nome;Latitudine;Longitudine;Quantità", "cp1252"),
        ("Nazwa;Szerokość geograficzna;Długość geograficzna;Popyt", "cp1250"),
        ("İsim;Enlem;Boylam;Ağırlık", "cp1254"),
        ("Название;Широта;Долгота;Объём", "cp1251"),
        ("Название;Широта;Долгота;Объём", "koi8_r"),
        ("客户名称;纬度;经度;需求量", "gbk"),
        ("名称;緯度;経度;需要量", "cp932"),
        ("이름;위도;경도;수요", "cp949"),
    ],
)
def test_headers_in_the_main_languages_and_their_code_pages(read, header, encoding):
    found = read(f"{header}\nA;52,5;13,4;8\nB;48,1;11,6;3\n".encode(encoding))
    assert (found.xy, found.demand, found.names) == ([[13.4, 52.5], [11.6, 48.1]], [8, 3], ["A", "B"])


@pytest.mark.parametrize("cells", ["1 2 3", "1 0 1", "0.2 0.3 0.5"])
def test_a_plain_name_is_believed(read, cells):
    assert read(table("demand,weight", cells, "4 8 6")).demand == [float(cell) for cell in cells.split()]


@pytest.mark.parametrize("cells", ["n/a 2 3", "oops oops 3", "#N/A #N/A #N/A", "5kg 2t 3t", "5k 2k 3k", "low low high"])
def test_bad_cells_never_turn_the_choice_to_another_column(read, cells):
    with pytest.raises(wk.InputError, match="'demand'"):
        read(table("demand,weight", cells, "4 8 6"))


@pytest.mark.parametrize("header", ["weight,volume", "population,housing units", "demand 2024,demand 2025"])
def test_where_two_columns_fit_the_user_is_asked(read, header):
    with pytest.raises(wk.InputError, match="more than one column could be the demand"):
        read(table(header, "4 8 6", "5 9 7"))


def test_without_a_demand_the_reason_is_given_and_no_identifier_is_suggested(read):
    found = read(table("ID,pop density,staff", "7 8 9", "4 8 6", "5 9 7"))
    assert found.demand == [1, 1, 1]
    assert "'pop density' looks like a density; to use 'staff', give --demand" in found.warnings
    with pytest.raises(wk.InputError, match="looks like a share"):
        read(table("Demand (%)", "20 30 50"))


def test_unused_coordinates_and_capacities_get_a_warning(read):
    found = read("lat,lon,easting,northing,capacity\n52.5,13.4,391000,5820000,9\n")
    assert "'easting', 'northing' were not used" in found.warnings
    assert "'capacity' of the customers looks like a capacity" in found.warnings
    assert read('lat,lon,lat_lon\n52.5,13.4,"52.5,13.4"\n').warnings == ""


def test_text_is_no_coordinate(read):
    assert read("long name,lat,lng\nAlder Road,52.5,13.4\n").xy == [[13.4, 52.5]]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("run,cost", "{n},{v} EUR"),
        ("run,cost", "{n},${v}"),
        ("k,z", "{n},{v}"),
        ("seed,z,gap %", "7{n},{v},0.{n}"),
        ("job id,feasible,z", "8{n}1,1,{v}"),
        ("run,seconds,best cost,status", "{n},1.{n},{v},ok"),
        ("", "{n},{v}"),
        ("", "{n} {v}"),
        (",0", "{n},{v}"),
    ],
)
def test_the_runs_values_are_found(saved, header, line):
    values = [510.5, 498.1, 505.9, 520.3]
    text = "\n".join([header, *(line.format(n=n, v=v) for n, v in enumerate(values, 1))])
    if "feasible" in header:
        text = text.replace("1,1,498", "1,0,498")
    assert read_experiment(saved(text)).samples[0].values.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("run,status\n1,ok\n2,ok\n3,ok\n", "looks like the runs' values"),
        ("run,cost,seconds\n1,ca. 5,3\n2,ca. 6,4\n3,ca. 7,9\n", "row 2, column 'cost'"),
        ("run,cost,seconds\n1,,3\n2,,4\n3,,9\n", "row 2, column 'cost'"),
        ("run,cost\n1,5 EUR\n2,6 USD\n3,7 EUR\n", "row 3, column 'cost': '6 USD' is in 'USD'"),
        ("name,z\na,timeout\nb,6\nc,7\n", "row 2, column 'z'"),
        ("timeout\n5\n6\n7\n", "row 1"),
    ],
)
def test_no_other_column_stands_in_for_the_values(saved, content, message):
    with pytest.raises(wk.InputError, match=message):
        read_experiment(saved(content))


def test_a_header_with_an_unknown_word_beats_no_other_and_gets_a_warning(read):
    assert "'demand score' was taken as the demand" in read(table("demand score", "4 8 6")).warnings
    with pytest.raises(wk.InputError, match="more than one column"):
        read(table("demand score,weight", "4 8 6", "5 9 7"))
    assert read(table("Demand rate,weight", "4 8 6", "5 9 7")).demand == [4, 8, 6]


def test_a_reference_or_a_time_is_not_preferred_to_the_runs_values(saved):
    with pytest.raises(wk.InputError, match="more than one column"):
        read_experiment(saved("run,optimal_value,found\n1,5,7\n2,5,9\n3,5,8\n"))
    assert read_experiment(saved("run,best,time_s\n1,7,0.5\n2,9,0.4\n3,8,0.7\n")).samples[0].best == 7

"""Networks and siting problems from tables."""

import numpy as np
import pandas as pd
import pytest

import weberkit as wk

CUSTOMERS = "name,lat,lon,demand (t),tariff\nBerlin,52.5,13.4,40,2\nMunich,48.1,11.6,30,3\nCologne,50.9,6.9,20,4\n"
SUPPLIERS = "supplier,lat,lon,availability (t),price\nHamburg,53.5,10.0,80,5\nGenoa,44.4,8.9,90,4\n"
TYPES = (
    "type,count,capacity,fixed cost,variable cost,conversion,inbound rate,outbound rate,outbound fixed cost\n"
    "large,1,100,900,2,90%,0.1,0.3,7\nsmall,3,30,400,,80%,0.2,,7\n"
)


@pytest.fixture
def network(saved):
    def read(suppliers=SUPPLIERS, types=None, **options):
        tables = {"suppliers": saved(suppliers, "s.csv")} | ({"types": saved(types, "t.csv")} if types else {})
        return wk.read(saved(CUSTOMERS), **tables, **options)

    return read


pytestmark = pytest.mark.filterwarnings("ignore:column 'tariff' was not used")


def test_flags_give_one_type(network):
    flags = {"capacity": 50, "fixed_cost": 9, "variable_cost": 2, "conversion": 0.9, "inbound_fixed_cost": 3}
    problem = network(facilities=2, rate=0.5, inbound_rate=0.1, min_distance=4, **flags)
    assert problem.facility_types == (wk.FacilityType(2, 50, 9, 2, 0.9),)
    assert (problem.availability.tolist(), problem.price.tolist()) == ([80, 90], [5, 4])
    assert problem.link_rate.tolist() == [[0.1, 0.1, 0.5, 0.5, 0.5]]
    assert problem.link_charge.tolist() == [[3, 3, 0, 0, 0]]
    assert problem.supplier_xy.tolist() == [[10, 53.5], [8.9, 44.4]]
    assert (problem.supplier_names, problem.geographic, problem.min_distance) == (("Hamburg", "Genoa"), "km", 4)


def test_what_is_not_given_is_free_and_unlimited(network):
    problem = network("lat,lon\n53.5,10.0\n", facilities=3)
    assert problem.facility_types == (wk.FacilityType(3, np.inf),)
    assert (problem.availability.tolist(), problem.price.tolist()) == ([np.inf], [0])
    result = wk.solve(problem, runs=2)
    direct = problem.demand @ problem.distance(problem.supplier_xy, problem.xy)
    assert (result.objective, result.status, result.units.objective) == (pytest.approx(direct), "optimal", "t x km")


def test_a_table_of_types_has_the_link_rates_and_flags_fill_its_gaps(network):
    problem = network(types=TYPES, variable_cost=6, rate=0.7)
    large, small = problem.facility_types
    assert (large, small) == (
        wk.FacilityType(1, 100, 900, 2, 0.9, "large"),
        wk.FacilityType(3, 30, 400, 6, 0.8, "small"),
    )
    assert problem.link_rate.tolist() == [[0.1, 0.1, 0.3, 0.3, 0.3], [0.2, 0.2, 0.7, 0.7, 0.7]]
    assert problem.link_charge.tolist() == [[0, 0, 7, 7, 7]] * 2


def test_rates_may_be_columns(network):
    suppliers = "lat,lon,freight,price per t,stock\n53.5,10.0,0.25,5,500\n"
    problem = network(suppliers, facilities=1, rate="tariff", inbound_rate="freight")
    assert (problem.link_rate.tolist(), problem.price.tolist()) == ([[0.25, 2, 3, 4]], [5])
    assert problem.availability.tolist() == [500]


def test_one_workbook_holds_all_three_tables(saved):
    sheets = {"Shops": CUSTOMERS, "Ports": SUPPLIERS, "Mills": TYPES}
    book = saved({name: [line.split(",") for line in text.splitlines()] for name, text in sheets.items()})
    problem = wk.read(book, suppliers_sheet="Ports", types_sheet="Mills")
    assert (problem.demand.tolist(), problem.suppliers, problem.count.tolist()) == ([40, 30, 20], 2, [1, 3])


def test_suppliers_may_stand_among_the_customers(saved, advice):
    table = saved("name,type,x,y,volume\nA,supply,0,0,9\nB,demand,4,0,5\nC,demand,0,3,2\n")
    with pytest.raises(wk.InputError) as error:
        wk.read(table, facilities=1)
    assert ["--suppliers-where", "type=supply"] in advice(str(error.value))
    problem = wk.read(table, facilities=1, suppliers_where="type=supply", where="type!=kiosk")
    assert (problem.availability.tolist(), problem.demand.tolist(), problem.supplier_names) == ([9], [5, 2], ("A",))


def test_auto_is_the_fewest_without_fixed_costs_and_the_cheapest_with_them(network):
    assert network(facilities="auto", capacity=40).count.tolist() == [3]
    costs = {"fixed_cost": 3000, "inbound_rate": 0.1}
    swept = wk.sweep(network(facilities=4, **costs), [1, 2, 3, 4], runs=4, bound=False)
    best = wk.solve(network(**costs), runs=4, bound=False)
    assert best.objective == pytest.approx(min(result.objective for result in swept.values()))
    assert swept[1].objective > best.objective


@pytest.mark.parametrize(
    ("suppliers", "warning"),
    [
        ("lat,lon,price\n53.5,10.0,\n50.1,8.7,3\n", "row 2: an empty cell in 'price' is a price of 0"),
        ("lat,lon,supply\n53.5,10.0,\n50.1,8.7,3\n", "is no limit"),
        ("lat,lon,bushels\n53.5,10.0,70\n", "'bushels' of the suppliers was not used"),
        ("lat,lon,transport cost\n53.5,10.0,70\n", "'transport cost' of the suppliers was not used"),
        ("lat,lon,availability (kg)\n53.5,10.0,7000\n", "different units"),
    ],
)
def test_assumptions_about_suppliers_are_spoken(network, suppliers, warning):
    with pytest.warns(wk.InputWarning, match=warning):
        network(suppliers, facilities=1)


@pytest.mark.parametrize(
    "header",
    [
        "Labour rate (EUR/h)",
        "Interest rate",
        "Freight in",
        "Annual operating cost",
        "Production rate",
        "Handling time",
        "Yield loss",
        "Number of employees",
        "Fixed cost per delivery",
        "Rent per m2",
        "Intake capacity",
    ],
)
def test_a_types_column_that_only_sounds_right_is_not_used(network, header):
    with pytest.warns(wk.InputWarning, match="of the types was not used"):
        problem = network(types=f"type,capacity,{header}\nmill,90,24\n", facilities=1)
    assert (problem.facility_types, problem.link_rate.max()) == ((wk.FacilityType(1, 90, name="mill"),), 1)


@pytest.mark.parametrize("header", ["Annual cost", "Price per km", "Truck capacity", "Safety stock", "Available from"])
def test_a_suppliers_column_that_only_sounds_right_is_not_used(network, header):
    with pytest.warns(wk.InputWarning, match="of the suppliers was not used"):
        problem = network(f"lat,lon,{header},Capacity,EUR/t\n53.5,10.0,7,500,3\n", facilities=1)
    assert (problem.availability.tolist(), problem.price.tolist()) == ([500], [3])


@pytest.mark.parametrize("cell", [0.8, 80, "80%"])
def test_a_yield_in_percent_is_divided_once(saved, cell):
    types = saved({"Types": [["count", "Yield (%)"], [1, cell]]}, "t.xlsx")
    assert wk.read(saved(CUSTOMERS), suppliers=saved(SUPPLIERS, "s.csv"), types=types).conversion.tolist() == [0.8]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "say how many"),
        ({"facilities": 1, "max_distance": 5}, "--max-distance does not apply to a network"),
        ({"facilities": 1, "min_size": 5}, "does not apply to a siting problem"),
        ({"facilities": 1, "capacity": [1, 2]}, "one --capacity"),
        ({"facilities": 1, "demand": ["demand (t)", "tariff"]}, "one commodity"),
        ({"facilities": 2, "types": TYPES}, "own count"),
        ({"types": TYPES, "rate": "tariff"}, "types have an outbound rate"),
        ({"facilities": 1, "rate": "tariff"}, "give --inbound-rate too"),
        ({"types": "count,capacity\n1.5,9\n"}, "t.csv: .*row 2, column 'count': '1.5' is no whole number"),
        ({"types": "count,yield\n1,0\n"}, "row 2, column 'yield'.* above 0"),
        ({"types": "count,capacity,max capacity\n1,2,3\n"}, "more than one column could be the capacity"),
        ({"types": "colour,taste\nred,3\n"}, "cannot find the table of types"),
        ({"facilities": 1, "suppliers": "name,price\nA,3\n"}, "s.csv: found no coordinates"),
        ({"facilities": 1, "suppliers": "x,y\n1,3\n"}, "suppliers and customers must both"),
        ({"facilities": 1, "suppliers": "lat,lon,price\n50,9,-2\n"}, "row 2, column 'price': '-2' is negative"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(network, options, message):
    with pytest.raises(wk.InputError, match=message):
        network(**options)


def test_a_flag_of_another_kind_says_what_it_needs(saved):
    for options, message in (({"conversion": 2}, "give --suppliers"), ({"gamma": 2}, "give --min-size")):
        with pytest.raises(wk.InputError, match=message):
            wk.read(saved(CUSTOMERS), facilities=1, **options)


def test_centers_make_a_siting_problem():
    table = pd.DataFrame({"town": ["A", "B"], "lat": [50.0, 50.5], "lon": [8.5, 9.0], "population": [700, 300]})
    problem = wk.read(table, min_size=200, gamma=2, unit="mi")
    assert (problem.kind, problem.geographic, problem.gamma) == ("siting", "mi", 2)
    assert (problem.demand.tolist(), problem.customer_names) == ([700, 300], ("A", "B"))


def test_a_network_from_tables_is_solved_written_and_checked_again(cli, saved):
    for text, name in ((CUSTOMERS, "c.csv"), (SUPPLIERS, "s.csv"), (TYPES, "t.csv")):
        saved(text, name)
    run = cli("solve", "c.csv", "--suppliers", "s.csv", "--types", "t.csv", "--runs", 2, "--gap", 0.02, "-o", "plan")
    assert (run.code, "for inbound transport" in " ".join(run.out.split())) == (0, True)
    assert (cli("check", "plan").code, cli("check", "c.csv", "plan").code) == (0, 0)
    saved(SUPPLIERS.replace(",80,", ",1,").replace(",90,", ",1,"), "s.csv")
    assert cli("check", "c.csv", "plan").code == 1

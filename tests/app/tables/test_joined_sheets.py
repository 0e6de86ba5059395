"""The columns of sites, candidates and suppliers may be spread over several sheets."""

import pytest

import weberkit as wk

BOOK = {
    "Customers": [["name", "x", "y", "demand"], ["a", 0, 0, 5], ["b", 100, 0, 6]],
    "Places": [["DC", "x", "y"], ["BO", 1, 1], ["NA", 90, 2], ["PR", 50, 3]],
    "Limits": [["Limits of 2024"], ["DC", "DC Cap"], ["pr", 30], ["BO", 10], ["NA", 20], ["Total", 60]],
    "Costs": [["Fixed Cost", "Depot", "x"], [500, "NA", 90], [900, "PR", 50], [1100, "BO", 1]],
}
SHEETS = ["Places", "Limits", "Costs"]


@pytest.mark.parametrize("sheets", [SHEETS, ["Places", "Costs", "Limits"]])
def test_sheets_are_joined_by_name(read, sheets):
    found = read(BOOK, candidates_sheet=sheets)
    candidates = found.problem.candidates
    assert (list(candidates.names), candidates.xy[:, 0].tolist()) == (["BO", "NA", "PR"], [1, 90, 50])
    assert (candidates.capacity.ravel().tolist(), candidates.fixed_cost.tolist()) == ([10, 20, 30], [1100, 500, 900])
    assert found.warnings == ""


def test_the_first_sheet_needs_no_coordinates_and_an_id_may_join(read):
    book = BOOK | {
        "Places": [["id", "name", "x", "y"], [7, "Boston", 1, 1], [8, "Nashua", 90, 2]],
        "Limits": [["ID", "capacity"], [8, 20], [7, 10]],
    }
    found = read(book, sites_sheet=["Limits", "Places"])
    assert (found.capacity, found.fixed) == ([20, 10], [[90, 2], [1, 1]])
    assert list(found.problem.facility_names) == ["Nashua", "Boston"]


def test_a_row_on_one_sheet_alone_gets_a_warning(read):
    found = read(BOOK | {"Limits": [["DC", "capacity"], ["BO", 10], ["NA", 20]]}, sites_sheet=SHEETS, capacity=7)
    assert (found.capacity, "sheet 'Limits' has no row for 'PR'" in found.warnings) == ([10, 20, 7], True)
    found = read(BOOK | {"Places": BOOK["Places"][:3]}, sites_sheet=SHEETS)
    assert "'PR' of sheet 'Costs' was not used" in found.warnings


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["BO", 1], ["NA", 2], ["PRR", 3]], "only sheet 'Places' has 'PR', and only sheet 'Limits' has 'PRR'"),
        ([["BO", 1], ["NA", 2], ["bo", 3]], "rows 2, 4 of sheet 'Limits' are both called 'bo'"),
        ([["PR", "lots"], ["NA", 2], ["BO", 3]], r"'capacity' \(from row 2 of sheet 'Limits'\): 'lots'"),
        ([["X", 1], ["Y", 2]], "'Places' and 'Limits' have no names in common"),
    ],
)
def test_faults_name_their_sheet(read, rows, message):
    with pytest.raises(wk.InputError, match=message):
        read(BOOK | {"Limits": [["DC", "capacity"], *rows]}, sites_sheet=SHEETS)


def test_the_flag_is_repeated_and_check_reads_the_same_sheets(cli, saved):
    flags = [part for sheet in SHEETS for part in ("--candidates-sheet", sheet)]
    run = cli("solve", saved(BOOK), *flags, "--facilities", 1, "--output", "plan", "--json")
    assert run.json()["objective"] == pytest.approx(500 + 5 * abs(90 + 2j) + 6 * abs(10 + 2j))
    assert cli("check", saved(BOOK), "plan").code == 0

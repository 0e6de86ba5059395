"""Runs as researchers keep them, and the tables of their optima."""

import json
from pathlib import Path

import numpy as np
import pytest

import weberkit as wk
from weberkit.reading.runs.experiment import read_experiment
from weberkit.reading.runs.filenames import sample_names

pytestmark = pytest.mark.filterwarnings("error::weberkit.model.errors.InputWarning")

A = [107, 103, 109, 101, 105, 104]
B = [520, 570, 510, 550, 530, 540]
BOTH = {"a": A, "b": B}


def lines(*rows, separator=","):
    return "".join(f"{row if isinstance(row, str) else separator.join(map(str, row))}\n" for row in rows)


def long(header, samples=BOTH):
    return lines(header, *((name, value) for name, values in samples.items() for value in values))


def samples(path, *by, **options):
    return {one.name: one.values.tolist() for one in read_experiment(path, by, **options).samples}


def known(path, **options):
    return [(one.optimum, one.is_best_known, one.bound) for one in read_experiment(path, **options).samples]


@pytest.fixture
def folder(tmp_path):
    def save(files):
        for name, text in files.items():
            (path := tmp_path / "runs" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return tmp_path / "runs"

    return save


@pytest.mark.parametrize(
    "content",
    [
        long("name,cost"),
        long("graph,cost"),
        lines("name,seed,cost", *((name, n, BOTH[name][n]) for n in range(6) for name in BOTH)),
        lines("instance,run1,run2,run3,run4,run5,run6", ("a", *A), ("b", *B)),
        lines("instance,z6,z5,z4,z3,z2,z1", ("a", *A[::-1]), ("b", *B[::-1])),
        lines(
            "# runs", *(json.dumps({"name": name, "best": v, "costs": [999] * 5}) for name in BOTH for v in BOTH[name])
        ),
        lines("instance,1,2,3,4,5,6", ("a", *A), ("b", *B)),
        lines("name,best cost,z1,z2,z3,z4,z5,z6", ("a", 101, *A), ("b", 510, *B)),
        lines(
            ["ID", *(f"{stem}{n}" for n in range(6) for stem in "zt")],
            *([name, *(cell for value in values for cell in (value, 9))] for name, values in BOTH.items()),
        ),
        lines(*(json.dumps({"name": name, "end": {"cost": v}, "tour": [1, 2]}) for name in BOTH for v in BOTH[name])),
        lines(*(json.dumps({"name": name, "costs": values}) for name, values in BOTH.items())),
        json.dumps({"runs": [{"name": name, "cost": v} for name in BOTH for v in BOTH[name]]}),
        json.dumps({"name": ["a"] * 6 + ["b"] * 6, "cost": A + B}),
        json.dumps(BOTH),
        lines(
            "instance,run,iteration,cost",
            *((name, n, step, v + 2 - step) for name in BOTH for n, v in enumerate(BOTH[name]) for step in range(3)),
        ),
    ],
)
def test_each_layout_gives_the_same_samples(saved, content):
    assert samples(saved(content)) == BOTH


def test_a_summary_beside_the_runs_and_a_copy_of_their_values_do_no_harm(saved):
    rows = [[name, value, value] for name in BOTH for value in BOTH[name]]
    rows[0] += [None, "a", 101]
    header = ["instance", "solver cost", "checked cost", None, "instance", "min"]
    assert samples(saved({"runs": [header, *rows]})) == BOTH


def test_a_number_that_was_set_parts_the_runs_and_an_outcome_only_warns(saved):
    assert samples(saved(long("size,cost", {10: A, 50: B}))) == {"10": A, "50": B}
    with pytest.warns(wk.InputWarning, match="add --by vehicles"):
        assert samples(saved(long("vehicles,cost", {3: A + A, 4: B}))) == {"the sample": A + A + B}
    with pytest.warns(wk.InputWarning, match="add --by name"):
        assert samples(saved(long("name,cost")), "none") == {"the sample": A + B}


def test_columns_that_do_not_bear_on_the_values_part_nothing(saved):
    values = np.random.default_rng(1).integers(100, 108, 60).tolist()
    rows = [(f"node{n % 3}", n % 4, value, value - 100) for n, value in enumerate(values)]
    assert samples(saved(lines("host,thread,cost,excess", *rows))) == {"the sample": values}


def test_seeds_that_come_again_show_a_setting_that_the_values_do_not(saved):
    rows = [(name, budget, n, v) for name in BOTH for budget in (1, 30) for n, v in enumerate(BOTH[name])]
    path = saved(lines("instance,budget,seed,cost", *rows))
    assert samples(path) == {"a, 1": A, "a, 30": A, "b, 1": B, "b, 30": B}
    with pytest.warns(wk.InputWarning, match="add --by budget"):
        assert len(samples(path, "instance")) == 2


def test_one_run_of_each_instance_is_not_pooled_in_silence(saved):
    with pytest.warns(wk.InputWarning, match="differ in column 'instance'"):
        samples(saved(lines("instance,cost", *zip("abcdef", A, strict=True))))


def test_the_flags_work_on_a_wide_table(saved):
    header = ["instance", "bks", *(f"{stem}{n}" for stem in "zt" for n in range(6))]
    path = saved(lines(header, ("a", 100, *A, *B), ("b", 500, *B, *A)))
    assert samples(path, where=["instance=b", "run<5"]) == {"b": B[:5]}
    assert samples(path, column="t") == {"a": B, "b": A}
    assert known(path, optimum="bks") == [(100, True, None), (500, True, None)]


def test_a_wide_table_may_have_short_rows_and_a_mean_but_no_failed_run(saved):
    header = "instance,run 1,run 2,run 3,run 4,run 5,run 6"
    with pytest.warns(wk.InputWarning, match="skipped row 4"):
        found = samples(saved(lines(header, ("a", *A[:5], ""), ("b", *B), ("Average", *B))))
    assert found == {"a": A[:5], "b": B}
    with pytest.raises(wk.InputError, match=r"row 3.*'timeout'"):
        samples(saved(lines(header, ("a", *A), ("b", "timeout", *B[1:]))))


def test_numbered_columns_that_are_no_runs_are_not_taken_for_them(saved):
    parts = lines("name,total cost,f1,f2,f3,f4,f5", *((f"r{v}", v, 1, 2, 3, 4, v - 10) for v in A))
    assert samples(saved(parts), column="total cost") == samples(saved(parts)) == {"the sample": A}
    functions = saved(lines("label,f1,f2,f3,f4,f5", *((f"r{v}", *(v * n for n in range(1, 6))) for v in A)))
    with pytest.raises(wk.InputError, match="--by column"):
        samples(functions)
    assert samples(functions, "column")["f2"] == [2 * v for v in A]


def test_a_matrix_without_a_header_needs_a_flag(saved):
    path = saved(lines(("a", *A), ("b", *B)))
    with pytest.raises(wk.InputError, match="--by row"):
        samples(path)
    assert samples(path, "row") == BOTH


def checkpoints(values):
    return [[value + 10 * left for value in values] for left in reversed(range(12))]


@pytest.mark.parametrize(
    "rows",
    [
        checkpoints(A),
        [*checkpoints(A), [200_000] * 6],
        [[100 * n, *row] for n, row in enumerate(checkpoints(A), 1)],
        [["FEs", *(f"run{n}" for n in range(6))], *([100 * n, *row] for n, row in enumerate(checkpoints(A), 1))],
    ],
)
def test_of_checkpoints_by_runs_the_last_values_count(saved, rows):
    assert samples(saved(lines(*rows, separator="\t"))) == {"the sample": A}


@pytest.mark.parametrize("zero", ["0", "0.0", "0.00e+00"])
def test_checkpoints_may_end_in_zero_however_it_is_written(saved, zero):
    rows = [[value * step + 0.5 for value in A] for step in range(11, 0, -1)]
    assert samples(saved(lines(*rows, [zero] * len(A), separator="\t"))) == {"the sample": [0] * len(A)}


def test_one_column_of_checkpoints_is_doubted(saved):
    with pytest.warns(wk.InputWarning, match="checkpoints of one run"):
        samples(saved(lines(*checkpoints(A))), column="2")


def test_half_a_line_of_json_is_a_bad_row(saved):
    path = saved(lines(*(json.dumps({"cost": value}) for value in A), '{"cost": 1'))
    with pytest.raises(wk.InputError, match=r"row 7.*not a whole JSON object"):
        samples(path)
    with pytest.warns(wk.InputWarning):
        assert samples(path, skip_bad_rows=True) == {"the sample": A}


@pytest.mark.parametrize(
    "text",
    [
        lambda v: f"{v}\n",
        lambda v: json.dumps({"cost": v, "seconds": 3}),
        lambda v: f"cost,seconds\n{v},3\n",
        lambda v: f"Route #1: 3 1 2\nCost {v + 9}\nCost {v}\n",
        lambda v: f"sa,7,{v + 9},10\nsa,7,{v},25\n" if v > 101 else f"sa,7,{v},25\n",
        lambda v: json.dumps({"seed": v, "best": v}),
        lambda v: f"time,current,best\n1,900,900\n2,{v},{v}\n3,950,{v}\n",
        lambda v: f"iteration,cost\n1,{v + 9}\n2,{v}\n3,{v + 4}\n",
    ],
)
def test_a_file_for_each_run_is_read_in_the_order_of_the_numbers(folder, text):
    files = {f"{name}_run{n}.txt": text(v) for name in BOTH for n, v in enumerate(BOTH[name], 8)}
    assert samples(folder(files | {"README.md": "Runs", ".hidden": "1"})) == BOTH


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("1-ta11.log 2-ta11.log 3-ta11.log 1-ta12.log 2-ta12.log 3-ta12.log", "ta11 ta11 ta11 ta12 ta12 ta12"),
        ("sa/seed=1/out.json sa/seed=2/out.json ga/seed=1/out.json ga/seed=2/out.json", "sa/out sa/out ga/out ga/out"),
        ("inst_1_907.txt inst_1_55.txt inst_2_907.txt inst_2_55.txt", "inst_1 inst_1 inst_2 inst_2"),
        ("a/xk.txt a/qe.txt b/zz.txt b/pw.txt", "a a b b"),
    ],
)
def test_the_names_of_files_tell_their_samples(files, names):
    assert sample_names(files.split()) == names.split()


@pytest.mark.parametrize(
    ("files", "names"),
    [
        ("p_1_1.txt p_1_2.txt p_2_1.txt p_2_2.txt p_3_1.txt p_3_2.txt", "p_1 p_1 p_2 p_2 p_3 p_3"),
        ("1_p_20.txt 2_p_20.txt 1_p_50.txt 2_p_50.txt", "p_20 p_20 p_50 p_50"),
    ],
)
def test_names_with_two_numbers_that_may_count_the_runs_get_a_warning(files, names):
    with pytest.warns(wk.InputWarning, match=r"marked in \S*\[1\]"):
        assert sample_names(files.split()) == names.split()


@pytest.mark.parametrize(
    "text", [lambda values: lines(*map(str, values)), lambda values: lines(*checkpoints(values), separator=";")]
)
def test_a_file_may_be_a_sample(folder, text):
    assert samples(folder({f"{name}.txt": text(BOTH[name]) for name in BOTH})) == {"a.txt": A, "b.txt": B}


def test_a_file_may_hold_one_run_of_every_instance(folder):
    assert samples(folder({f"{n}.csv": lines("instance,cost", ("a", A[n]), ("b", B[n])) for n in range(6)})) == BOTH


def test_traces_that_rise_need_maximize_and_can_be_cut_at_a_budget(folder):
    path = folder({f"{n}.csv": lines("step,score", (1, v - 9), (2, v)) for n, v in enumerate(A)})
    with pytest.raises(wk.InputError, match="give --maximize"):
        samples(path)
    assert samples(path, maximize=True) == {"the sample": A}
    assert samples(path, maximize=True, where=["step<2"]) == {"the sample": [v - 9 for v in A]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "9.csv holds no numbers"),
        ("cost,n\nfailed,3\n", "'failed' is not a number, in 9.csv"),
        ("z,n\n5,3\n", "9.csv has"),
    ],
)
def test_a_bad_file_is_named(folder, text, message):
    with pytest.raises(wk.InputError, match=message):
        samples(folder({f"{n}.csv": f"cost,n\n{v},3\n" for n, v in enumerate(A)} | {"9.csv": text}))


def test_pooling_the_samples_of_a_folder_gets_a_warning(folder):
    path = folder({f"{name}_{n}.txt": f"{v}\n" for name in BOTH for n, v in enumerate(BOTH[name])})
    with pytest.warns(wk.InputWarning, match="add --by sample"):
        assert samples(path, "none") == {"the sample": A + B}


def test_a_run_that_crashed_can_be_skipped(folder):
    path = folder({f"{n}.log": f"Cost {v}\n" for n, v in enumerate(A)} | {"9.log": "Segmentation fault\n"})
    with pytest.warns(wk.InputWarning):
        experiment = read_experiment(path, skip_bad_rows=True)
    assert (experiment.samples[0].values.tolist(), experiment.skipped[0].reason) == (A, "9.log holds no numbers")


def test_a_folder_may_hold_wide_tables(folder):
    text = lines("instance,run1,run2,run3,run4,run5,run6", ("a", *A), ("b", *B))
    found = samples(folder({"ga.csv": text, "sa.csv": text}))
    assert found == {"ga.csv, a": A, "ga.csv, b": B, "sa.csv, a": A, "sa.csv, b": B}


def test_the_trace_of_one_run_is_doubted(saved):
    with pytest.warns(wk.InputWarning, match="steps of one run"):
        samples(saved(lines("iteration,cost", *((n, 100 - n) for n in range(9)))))


def iohprofiler(number, name, maximization, instances, values):
    runs = [{"instance": n, "evals": 9, "best": {"evals": 4, "y": y}} for n, y in zip(instances, values, strict=True)]
    function = {"function_id": number, "function_name": name, "maximization": maximization}
    scenarios = [{"dimension": 5, "path": "data/f.dat", "runs": runs}]
    return json.dumps(function | {"algorithm": {"name": "ea"}, "attributes": ["raw_y"], "scenarios": scenarios})


def test_iohprofilers_instances_are_one_sample_only_as_distances_from_the_optimum(folder):
    path = folder(
        {
            "IOHprofiler_f1_Sphere.json": iohprofiler(1, "Sphere", False, range(6), A),
            "IOHprofiler_f18_LABS.json": iohprofiler(18, "LABS", True, [1] * 6, B),
            "data/f.dat": "evaluations raw_y\n1 5\n",
        }
    )
    assert samples(path) == {"ea, f1 Sphere, 5": A, "ea, f18 LABS, 5": B}
    assert [(one.maximize, one.optimum) for one in read_experiment(path).samples] == [(False, 0), (True, None)]
    folder({"IOHprofiler_f18_LABS.json": iohprofiler(18, "LABS", True, [1, 1, 1, 2, 2, 2], B)})
    assert samples(path) == {"ea, f1 Sphere, 5, all": A, "ea, f18 LABS, 5, 1": B[:3], "ea, f18 LABS, 5, 2": B[3:]}
    with pytest.raises(wk.InputError, match=r"name the \.info or \.json file"):
        samples(path / "data/f.dat")


def test_settings_that_were_logged_under_one_name_stay_apart(folder):
    files = {f"{name}/IOHprofiler_f1.json": iohprofiler(1, "OneMax", True, [1] * 6, BOTH[name]) for name in BOTH}
    assert samples(folder(files)) == {"ea in a, f1 OneMax, 5": A, "ea in b, f1 OneMax, 5": B}


def test_the_older_iohprofiler_lists_its_runs_in_an_index(saved):
    runs = ",\n".join(f"1:90|{value}" for value in A)
    text = f'suite = "PBO", funcId = 2, DIM = 16, maximization = "T", algId = "ea, fast"\n%\ndata/f2.dat, {runs}'
    (one,) = read_experiment(saved(text, "f2.info")).samples
    assert (one.name, one.values.tolist(), one.maximize, one.optimum) == ("ea, fast, f2, 16", A, True, None)


def test_cocos_values_have_the_digits_of_its_traces(folder):
    listed = ", ".join(f"{n}:50|{value:.1e}" for n, value in enumerate(A, 1))
    head = "% f evaluations | g evaluations | best noise-free fitness - Fopt (7.9e+01)\n1 0 +9.0e+02 +9.79e+02\n"
    path = folder(
        {
            "f1.info": f"suite = 'bbob', funcId = 1, DIM = 2, Precision = 1e-08, algId = 'es'\n%\nd\\f1.dat, {listed}",
            "d/f1.dat": head * 6,
            "d/f1.tdat": "".join(f"{head}50 0 {value:+.9e} {value + 79:+.9e}\n" for value in A),
        }
    )
    assert (samples(path), known(path)) == ({"es, f1, 2": A}, [(0, False, None)])
    (path / "d/f1.tdat").unlink()
    with pytest.warns(wk.InputWarning, match="two digits"):
        assert samples(path / "f1.info") == {"es, f1, 2": [110, 100, 110, 100, 100, 100]}


def test_moptipys_end_results_and_its_logs_agree(saved, folder):
    runs = [(name, n, value) for name in BOTH for n, value in enumerate(BOTH[name])]
    rows = [("rls", name, "makespan", hex(n), value, 100) for name, n, value in runs]
    table = saved(lines("algorithm;instance;objective;randSeed;bestF;goalF", *rows, "# bestF: a; b", separator=";"))
    log = "BEGIN_STATE\nbestF: {}\nEND_STATE\nBEGIN_SETUP\np.goalF: 100\na.name: rls\nEND_SETUP\n"
    logs = folder({f"rls/{name}/rls_{name}_{n:#x}.txt": log.format(value) for name, n, value in runs})
    assert samples(table) == samples(logs) == {"rls, a": A, "rls, b": B}
    assert known(table) == [(None, False, None)] * 2
    assert known(logs, bound="goalF") == [(None, False, 100)] * 2


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("name,optimum\nB.vrp,500\nA.vrp,100\n", {}, [(100, False, None), (500, False, None)]),
        ("name,optimum\na,0\nb,0\n", {}, [(0, False, None), (0, False, None)]),
        ("name,n,BKS\nsets/a,5,100\nsets/b,9,500\n", {}, [(100, True, None), (500, True, None)]),
        ("name,LB,UB\na,100,100\nb,480,500\n", {}, [(100, False, 100), (500, True, 480)]),
        ("name,LB,UB\na,110,120\nb,600,600\n", {"maximize": True}, [(110, True, 120), (600, False, 600)]),
        ("name,opt,best known\na,100,\nb,-,500\n", {}, [(100, False, None), (500, True, None)]),
        ("name,bks,optimal\na,100,yes\nb,500,no\n", {}, [(100, False, None), (500, True, None)]),
        ("name,z,status\na,100,optimal\nb,500,feasible\n", {"optimum": "z"}, [(100, False, None), (500, True, None)]),
        ("a 100\nb 500\n", {"best_known": "column 2", "bound": "7"}, [(100, True, 7), (500, True, 7)]),
        ('{"a": 100, "b": 500}', {"optimum": "value"}, [(100, False, None), (500, False, None)]),
    ],
)
def test_a_file_of_optima_is_joined_by_names(saved, content, options, expected):
    assert known(saved(long("instance,cost")), optimum_file=saved(content, "optima.txt"), **options) == expected


def test_a_file_of_optima_is_joined_on_all_keys_that_it_has(saved):
    runs = saved(lines("solver,function,dim,cost", *(("x", "f", dim, v) for dim in (2, 5) for v in A)))
    optima = saved("function,dim,optimum\nf,5,50\nf,2,20\ng,2,70\n", "optima.csv")
    found = known(runs, by=["solver", "function", "dim"], optimum_file=optima)
    assert found == [(20, False, None), (50, False, None)]


def test_a_lone_sample_is_found_by_its_file_and_one_that_is_not_found_is_named(saved):
    optima = saved("name,optimum\na,100\nc,7\n", "optima.csv")
    assert known(saved(lines(*map(str, A)), "a.txt"), optimum_file=optima) == [(100, False, None)]
    with pytest.warns(wk.InputWarning, match=r"nothing for 1 sample\(s\): b"):
        assert known(saved(long("instance,cost")), optimum_file=optima)[1] == (None, False, None)


@pytest.mark.parametrize(
    ("names", "content", "message"),
    [
        ("a b", "name,optimum\na.tsp,100\na.vrp,90\n", "'a' may be 'a.tsp' or 'a.vrp'"),
        ("a.tsp a.vrp", "name,optimum\na,100\n", "'a' may be 'a.tsp' or 'a.vrp' of the runs"),
        ("a b", "name,optimum\na,100\na,90\n", "rows 2, 3 fit a, but differ"),
        ("a b", "name,optimum\nc,100\n", "no column has the samples' names"),
        ("a b", "name,z\na,100\n", "name one with --optimum"),
        ("a b", "name,optimum\na,100\nb,ca. 5\n", "row 3, column 'optimum'"),
    ],
)
def test_a_file_of_optima_that_leaves_doubt_is_refused(saved, names, content, message):
    runs = saved(long("instance,cost", dict(zip(names.split(), (A, B), strict=True))))
    with pytest.raises(wk.InputError, match=f"optima.csv: .*{message}"):
        read_experiment(runs, optimum_file=saved(content, "optima.csv"))


def test_the_runs_table_may_say_which_optima_are_only_best_known(saved):
    rows = [("a", 100, "proven", "feasible", v) for v in A] + [("b", 500, "best-known", "feasible", v) for v in B]
    path = saved(lines("instance,optimum,optimum_kind,status,value", *rows))
    assert known(path, optimum="optimum") == [(100, False, None), (500, True, None)]
    assert known(saved(json.dumps(A)), best_known="99") == [(99, True, None)]
    assert known(saved(json.dumps(A)), optimum="98", best_known="99") == [(98, False, None)]


def test_the_command_says_how_it_parted_the_runs(cli):
    Path("runs.csv").write_text(long("name,cost"))
    Path("optima.csv").write_text("instance,optimum\na,100\nb,500\n")
    run = cli("interval", "runs.csv", "--optimum-file", "optima.csv", "--json")
    assert [(row["by"], row["optimum"]) for row in run.json()["rows"]] == [({"name": "a"}, 100), ({"name": "b"}, 500)]
    assert "parted as with --by name" in run.err

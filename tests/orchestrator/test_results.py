import csv
import io
import json

import pytest

from adaptive_ges.solver.options import SearchOptions
from common.best_known import BestKnown, read_by_name
from common.db.sweeps import Recipe
from orchestrator.display.tables import Format, render
from orchestrator.sweeps.intake import Intake
from tests.support.cases import LINE, ONE_ROUTE, TWO_ROUTES, line_variant, parse, stored_sweep
from tests.support.commands import orchestrate, query

DETOUR = [[1, 3, 2, 4]]
"""One vehicle and a distance of 100, if it has room for both loads."""


def rows_of(database, *arguments):
    return orchestrate(*arguments, "--db", database.location, "--format", "json").rows


def test_the_spread_of_distances_is_over_the_smallest_fleet_only(database):
    roomy = parse(LINE.replace("2\t10\t1", "2\t20\t1"))
    stored_sweep(database, "s", [("a", roomy)], [TWO_ROUTES, DETOUR, ONE_ROUTE], seeds=3)
    [row] = rows_of(database, "results")
    assert [
        row[key] for key in ("vehicles", "distance", "runs", "runs_at_best", "mean_distance")
    ] == [1, 80, 3, 2, 90]
    assert (row["mean_vehicles"], row["sd_distance"]) == pytest.approx((4 / 3, 200**0.5))


@pytest.mark.parametrize(
    ("vehicles", "distance", "rounding", "mark", "gap"),
    [
        (1, 80.004, 0.005, "match", -0.005),
        (1, 80.01, 0.005, "record", -0.0125),
        (1, 64.0, 0.005, None, 25),
        (2, 10.0, 0.005, "record", None),
    ],
)
def test_a_record_needs_more_than_the_rounding(database, vehicles, distance, rounding, mark, gap):
    best = BestKnown(vehicles, distance, rounding, "us")
    stored_sweep(database, "s", [("a", parse(LINE))], [ONE_ROUTE], best_known=best)
    [row] = rows_of(database, "results")
    assert (row["mark"], row["distance_gap"]) == (mark, pytest.approx(gap, abs=1e-5))


def test_a_record_that_leans_on_the_tolerance_is_not_claimed(database):
    barely_late = parse(LINE.replace("\t100\t", "\t39.9999999999\t"))
    stored_sweep(
        database, "s", [("a", barely_late)], [ONE_ROUTE], best_known=BestKnown(2, 120.0, 0.5, "us")
    )
    assert rows_of(database, "results")[0]["mark"] == "unproven"


def test_totals_leave_out_unsolved_instances_and_say_so(database):
    named = [(name, line_variant(n)) for n, name in enumerate("abc")]
    stored_sweep(
        database,
        "s",
        named,
        [ONE_ROUTE, TWO_ROUTES, None],
        best_known=BestKnown(1, 80.0, 0.5, "us"),
    )
    outcome = orchestrate("results", "--by", "class", "--db", database.location, "--format", "json")
    total = outcome.rows[-1]
    assert [total[key] for key in ("class", "instances", "vehicles", "distance")] == [
        "all",
        2,
        3,
        200,
    ]
    assert [total[key] for key in ("at_best_fleet", "distance_gap", "matches")] == [1, 0, 1]
    assert "1 failed" in outcome.err


def test_too_large_a_fleet_is_flagged(database):
    stored_sweep(database, "s", [("a", parse(LINE.replace("2\t10\t1", "1\t10\t1")))], [TWO_ROUTES])
    outcome = orchestrate("results", "--db", database.location)
    assert "over_fleet" in outcome.out and "More vehicles than the file allows" in outcome.err


def test_compare_counts_shared_instances_fleet_first(database):
    named = [(f"i{n}", line_variant(n)) for n in range(8)]
    stored_sweep(database, "a", named, [ONE_ROUTE] * 8)
    stored_sweep(database, "b", named[:7], [TWO_ROUTES] * 6 + [ONE_ROUTE])
    total = rows_of(database, "compare", "a", "b")[-1]
    assert [total[key] for key in ("instances", "wins", "ties", "losses")] == [7, 6, 1, 0]
    assert total["p_value"] == pytest.approx(2 / 2**6)  # Six wins out of six, two-tailed.


def test_export_stays_in_its_folder_and_keeps_names_apart(database, tmp_path):
    names = ["../../escape", "twin", "twin", "TWIN"]
    stored_sweep(
        database, "s", [(name, line_variant(n)) for n, name in enumerate(names)], [ONE_ROUTE] * 4
    )
    out = tmp_path / "deep/out"
    orchestrate(
        "export", out, "--authors", "Our lab", "--reference", "A paper", "--db", database.location
    )
    files = sorted(tmp_path.rglob("*.sol"))
    assert {file.parent for file in files} == {out} and len({f.name.lower() for f in files}) == 4
    assert "Authors       : Our lab\n" in files[0].read_text()

    orchestrate("export", out, "--format", "json", "--db", database.location)
    [route] = json.loads((out / "TWIN.json").read_text())["routes"]
    assert route["stops"][3] == {"stop": 4, "arrival": 55, "start": 70, "load": 0}


def test_imported_solutions_are_checked_and_never_pass_for_ours(database, tmp_path):
    stored_sweep(
        database, "ours", [("a", line_variant(1)), ("b", line_variant(2))], [TWO_ROUTES] * 2
    )
    (theirs := tmp_path / "theirs").mkdir()
    for name, route in (("a.1_80.txt", "1 2 3 4"), ("b.sol", "3 4 1 2"), ("c.sol", "1 2")):
        (theirs / name).write_text(f"Solution\nRoute 1 : {route}\n")
    outcome = orchestrate("import-solutions", theirs, "--name", "theirs", "--db", database.location)
    assert outcome.status == 1
    assert (
        "b.sol: not feasible for b: time window" in outcome.err
        and "c.sol: no instance" in outcome.err
    )
    assert rows_of(database, "compare", "ours", "theirs")[-1]["losses"] == 1
    assert query(database.location, "SELECT min(vehicles) AS n FROM best_solutions") == [{"n": 2}]


def test_the_published_solutions_import_as_matches(reference, tmp_path):
    sources = reference / "li_lim_best", "--instances", reference / "li_lim"
    outcome = orchestrate(
        "import-solutions", *sources, "--db", tmp_path / "a.db", "--format", "json"
    )
    assert outcome.status == 0 and [row["mark"] for row in outcome.rows] == ["match"] * 352


def test_users_text_stays_text():
    def cell(text, form):
        return render(["name", "gap"], [[text, -1.5]], form)

    for formula in ("=1+1", "+1", "-1", "@SUM(A1)", " =1"):
        assert list(csv.reader(io.StringIO(cell(formula, Format.CSV))))[1] == [
            "'" + formula,
            "-1.5",
        ]
    assert r"\textbackslash{}input\{a\_b\} 5\% \&" in cell(r"\input{a_b} 5% &", Format.LATEX)
    assert r"a\|b \<i\> \_x\_ lc1_2" in cell("a|b <i> _x_ lc1_2", Format.MARKDOWN)
    assert r"[red]\x1b[2J" in cell("[red]\x1b[2J", Format.TABLE)
    assert json.loads(cell("=1\n", Format.JSON)) == [{"name": "=1\n", "gap": -1.5}]


def test_a_road_record_attaches_by_the_files_own_name_and_size(reference, database, tmp_path):
    text = (reference / "road/bar-n200-1.txt").read_text()
    # Only the first is a published name without a fingerprint, and of this size.
    for number, name in enumerate(["bar-n200-2", "bar-n400-2", "bar-n200-1"]):
        other = text.replace("bar-n200-1", name).replace("CAPACITY: ", f"CAPACITY: {number + 1}")
        (tmp_path / f"{number}.txt").write_text(other)
    Intake(sorted(tmp_path.glob("*.txt"))).create_sweep(database, "s", Recipe(SearchOptions()))
    rows = rows_of(database, "results")
    assert [(row["matched_by_name"], row["best_known_vehicles"]) for row in rows] == [
        (True, 22),
        (False, None),
        (False, None),
    ]


def test_a_table_of_best_known_values_may_call_the_distance_cost(tmp_path):
    (table := tmp_path / "bks.csv").write_text("Name;Vehicles;Cost\na;3;12,5\n")
    assert read_by_name(table)["a"][:2] == (3, 12.5)

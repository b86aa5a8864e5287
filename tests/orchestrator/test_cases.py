"""Files that once went wrong. The right values come from enumerating every solution."""

import pytest

from tests.support.commands import ROOT, orchestrate

CASES = ROOT / "tests/cases"


def run(command, case, *options):
    folder, _, names = case.partition("/")
    return orchestrate(command, *(CASES / folder / name for name in names.split()), *options)


def solve(case):
    return run("solve", case, "--iterations", 40_000, "--format", "json")


@pytest.mark.parametrize(
    ("case", "vehicles", "distance"),
    [
        ("via-another-stop/pickup.vrp", 1, 20),
        ("via-another-stop/delivery.vrp", 1, 22),
        ("via-another-stop/return.vrp", 1, 20),
        ("stuck-nonmetric/distance.vrp", 1, 12),
        ("stuck-nonmetric/fleet.vrp", 1, 37),
        *((f"closed-arcs/{name}.vrp", 1, 124) for name in ("inf", "blank", "sentinel")),
        *((f"open-deadline/{n}", 1, 118.63) for n in ("inf.txt", "blank.csv", "blank-tabs.txt")),
        ("header-order/service-for-earliest.csv", 2, 119.55),
        ("header-order/capacity-first.csv", 1, 124.10),
        ("header-order/service-first.csv", 1, 121.37),
        ("header-order/demand-first.csv", 1, 121.37),
        ("ignored-keys/route-time.txt", 2, 119),
        ("ropke-layout/orders.txt", 1, 121.37),
    ],
)
def test_the_optimum_is_found(case, vehicles, distance):
    [row] = solve(case).rows
    assert (row["vehicles"], round(row["distance"], 2)) == (vehicles, distance)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("error-cell-rows/na.csv", ["line 5", "#N/A"]),
        ("error-cell-rows/ref.txt", ["line 7", "#REF!"]),
        ("ignored-keys/distance-equals.vrp", ["line 5", "DISTANCE"]),
        ("ignored-keys/distance-bare.vrp", ["line 5", "DISTANCE"]),
        ("ignored-keys/service-time.vrp", ["line 5", "SERVICE_TIME"]),
        (
            "impossible-orders/orders.txt",
            ["line 3: pickup 1 loads 14", "line 5", "pickup 3", "line 7", "pickup 5"],
        ),
        (
            "epoch-message/orders.txt",
            ["stop 2 closes at 1790001800, before it opens at 1790003600"],
        ),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(case, words):
    outcome = solve(case)
    assert outcome.status == 2 and all(word in outcome.err for word in words)
    assert "pickup 7" not in outcome.err


@pytest.mark.parametrize("case", ["fleet-too-small/orders.txt", "ignored-keys/salesmen.vrp"])
def test_json_says_what_stderr_says(case):
    outcome = solve(case)
    [row] = outcome.rows
    assert (outcome.status, row["vehicles"], round(row["distance"], 2)) == (0, 2, 119.55)
    assert row["over_fleet"] and row["warnings"] == outcome.err.splitlines()


@pytest.mark.parametrize(
    ("case", "cost", "numbering"),
    [
        ("via-another-stop/pickup.vrp pickup.sol", (1, 20), "own numbers"),
        ("stuck-nonmetric/distance.vrp distance.sol", (1, 12), "own numbers"),
        ("stuck-nonmetric/fleet.vrp fleet.sol", (1, 37), "own numbers"),
        ("vrplib-numbering/orders.vrp from-zero.sol", (2, 119.55), "from 0"),
        ("vrplib-numbering/orders.vrp depot-1-at-ends.sol", (2, 119.55), "depot at the ends"),
        ("vrplib-numbering/orders.txt depot-0-at-ends.sol", (2, 119.55), "depot at the ends"),
        ("vrplib-numbering/orders.txt depot-1-at-ends.sol", (2, 119.55), "from 1"),
        ("vrplib-numbering/orders.vrp orders.tour", (2, 119.55), "LKH"),
    ],
)
def test_other_tools_solutions_verify(case, cost, numbering):
    [row] = run("verify", case, "--format", "json").rows
    assert row["feasible"] and (row["vehicles"], round(row["distance"], 2)) == cost
    assert numbering in row["numbering"]


@pytest.mark.parametrize(
    "routes",
    [
        ["1 2 3 6 1", "1 4 5 1"],  # A stop is missing.
        ["1 2 3 6 7 1 4 5 1"],  # One vehicle, which calls at the depot.
        ["2 1 5 6", "3 4"],  # From 0, with a delivery first.
        ["1 2 5 6", "4 5"],  # Two numberings in one file.
    ],
)
def test_no_guess_lets_a_wrong_solution_pass(tmp_path, routes):
    (file := tmp_path / "a.sol").write_text("".join(f"Route 1 : {route}\n" for route in routes))
    assert orchestrate("verify", CASES / "vrplib-numbering/orders.vrp", file).status == 1

"""Two sweeps side by side, on the instances that both have solved."""

from adaptive_ges.errors import InputError
from common.db import views
from common.db.database import Database
from common.db.views import Row
from orchestrator.results.significance import fleet_first, wilcoxon_p
from orchestrator.results.summary import grouped

TIE = 1e-9
"""Relative. Equal routes in another order can differ by this much."""


def compare(database: Database, first: str, second: str) -> list[Row]:
    """Wins, ties and losses of `first`, by class. Each side counts with its best run."""
    ours, theirs = _best_by_problem(database, first), _best_by_problem(database, second)
    pairs = [_pair(best, theirs[key]) for key, best in ours.items() if key in theirs]
    if not pairs:
        raise InputError(f"the sweeps {first!r} and {second!r} have no solved instance in common.")
    return [
        {
            "class": label,
            "instances": len(group),
            "wins": sum(pair["lead"] > 0 for pair in group),
            "ties": sum(pair["lead"] == 0 for pair in group),
            "losses": sum(pair["lead"] < 0 for pair in group),
            "vehicles_a": sum(pair["vehicles_a"] for pair in group),
            "vehicles_b": sum(pair["vehicles_b"] for pair in group),
            "p_value": wilcoxon_p([pair["lead"] for pair in group]),
        }
        for label, group in grouped(pairs, "class").items()
    ]


def _best_by_problem(database: Database, sweep: str) -> dict[str, Row]:
    solved = [row for row in views.sweep_best(database, sweep) if row["run_id"] is not None]
    worst_first = sorted(solved, key=lambda row: (row["vehicles"], row["distance"]), reverse=True)
    return {row["fingerprint"]: row for row in worst_first}


def _pair(a: Row, b: Row) -> Row:
    shorter = (b["distance"] - a["distance"]) / (max(a["distance"], b["distance"]) or 1)
    return {
        "class": a["class"] or b["class"],
        "vehicles_a": a["vehicles"],
        "vehicles_b": b["vehicles"],
        "lead": fleet_first(b["vehicles"] - a["vehicles"], shorter if abs(shorter) > TIE else 0),
    }

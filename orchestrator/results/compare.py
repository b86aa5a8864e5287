"""Two sweeps side by side, on the instances that both have solved."""

import json
from collections import defaultdict

from adaptive_ges.errors import InputError
from adaptive_ges.model.objective import Objective, Score
from common.db import views
from common.db.database import Database
from common.db.views import Row
from orchestrator.results.significance import lead, wilcoxon_p
from orchestrator.results.summary import grouped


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
    worst_first = sorted(solved, key=_score, reverse=True)
    return {row["fingerprint"]: row for row in worst_first}


def _score(row: Row) -> Score:
    fleet = row["vehicles"] if row["objective"] == Objective.FLEET else 0
    return Score(row["unserved_priority"], row["unserved_stops"], fleet, row["cost"])


def settings_apart(database: Database, first: str, second: str) -> list[str]:
    """The settings in which the two sweeps' runs differ."""
    used: list[dict[str, set[float]]] = [defaultdict(set), defaultdict(set)]
    for values, sweep in zip(used, (first, second), strict=True):
        for text in {run["settings"] for run in views.costs(database, sweep)} - {None}:
            for key, value in json.loads(text).items():
                values[key].add(value)
    return [key for key in used[0] if key in used[1] and used[0][key] != used[1][key]]


def _pair(a: Row, b: Row) -> Row:
    return {
        "class": a["class"] or b["class"],
        "vehicles_a": a["vehicles"],
        "vehicles_b": b["vehicles"],
        "lead": lead(_score(a), _score(b)),
    }

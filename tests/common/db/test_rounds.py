"""How runs wait for one another between rounds, and where warm starts come from."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from adaptive_ges.model.solution import Solution
from common.db import instances, leases, runs, sweeps
from common.db.schema import State
from tests.support.cases import (
    LINE,
    ONE_ROUTE,
    TWO_ROUTES,
    claim_next,
    classify_as,
    line_variant,
    parse,
    queue_sweep,
    result_of,
    stored_sweep,
)
from tests.support.commands import orchestrate, query

INSTANCE = parse(LINE)
GOOD, POOR = result_of(INSTANCE, ONE_ROUTE), result_of(INSTANCE, TWO_ROUTES)


def team(database, seeds=2, rounds=2):
    """A sweep, and the leases of its runs in their first round."""
    sweep = queue_sweep(database, "team", [("line", INSTANCE)], seeds=seeds, rounds=rounds)
    classify_as(claim_next(database), "c1")
    return sweep, [claim_next(database) for _ in range(seeds)]


def fail(database, lease):
    lease.crash("MemoryError")
    for _ in range(leases.MAX_CRASHES - 1):
        claim_next(database).crash("MemoryError")


def states(database):
    rows = query(database.location, "SELECT state, error FROM run_results ORDER BY run_id")
    return [tuple(row.values()) for row in rows]


def test_runs_and_recombinations_take_turns(database):
    _, (first, second) = team(database)
    for number in (1, 2):
        first.finish_round(GOOD)
        assert not claim_next(database)
        second.finish_round(POOR)
        recombination = claim_next(database)
        assert (recombination.kind, recombination.round) == ("recombination", number)
        assert not claim_next(database)
        waiting = recombination.team.gather(database).waiting
        assert waiting == {first.task_id: GOOD, second.task_id: POOR}

        recombination.finish_recombination({second.task_id: GOOD}, 2)
        first, second = claim_next(database), claim_next(database)
        assert first.round == second.round == number + 1
        assert runs.load(database, second.task_id).checkpoint == GOOD
    assert first.save(GOOD, State.DONE) and second.save(GOOD, State.DONE)
    assert query(database.location, "SELECT DISTINCT state FROM tasks") == [{"state": "done"}]


def test_no_instance_waits_for_another(database):
    queue_sweep(database, "s", [("a", line_variant(1)), ("b", line_variant(2))], rounds=2)
    features, _ = claim_next(database), claim_next(database)
    classify_as(features, "c1")
    claim_next(database).finish_round(GOOD)
    assert claim_next(database).kind == "recombination"


def test_runs_that_stop_at_once_still_wake_the_recombination(database):
    _, members = team(database, seeds=4, rounds=8)
    with ThreadPoolExecutor(4) as pool:
        for _ in range(8):
            list(pool.map(lambda lease: lease.finish_round(GOOD), members))
            claim_next(database).finish_recombination({}, 8)
            members = [claim_next(database) for _ in members]
    assert {lease.round for lease in members} == {9}


def test_a_run_that_ends_early_is_not_waited_for_and_still_gives_its_solution(database):
    _, (first, second) = team(database)
    first.finish_round(POOR)
    second.save(GOOD, State.DONE)
    gathering = claim_next(database).team.gather(database)
    assert (list(gathering.waiting.values()), gathering.done) == ([POOR], [GOOD])


def test_a_failed_run_is_left_behind_and_catches_up_when_retried(database):
    sweep, (first, second) = team(database)
    first.finish_round(GOOD)
    fail(database, second)
    claim_next(database).finish_recombination({}, 2)
    claim_next(database).save(GOOD, State.DONE)
    assert states(database) == [("done", None), ("failed", "MemoryError")]

    sweeps.revive(database, sweep.id, retry_failed=True)
    claim_next(database).finish_round(POOR)
    last = claim_next(database)
    assert (last.task_id, last.round) == (second.task_id, 2)


def test_a_recombination_that_keeps_crashing_fails_the_waiting_runs_only(database):
    sweep, (first, second) = team(database)
    first.save(GOOD, State.DONE)
    second.finish_round(POOR)
    fail(database, claim_next(database))
    assert states(database) == [("done", None), ("failed", "recombination: MemoryError")]

    sweeps.revive(database, sweep.id, retry_failed=True)
    claim_next(database).finish_recombination({}, 2)
    assert runs.load(database, claim_next(database).task_id).checkpoint == POOR


@pytest.mark.parametrize("how", ["expired", "cancelled"])
def test_a_recombination_that_lost_its_lease_writes_nothing_and_is_done_again(database, how):
    sweep, [run] = team(database, seeds=1)
    run.finish_round(POOR)
    stale = claim_next(database, seconds=-1)
    if how == "expired":
        leases.expire(database)
    else:
        assert sweeps.cancel(database, sweep.id) == 1
        assert not claim_next(database)
        sweeps.revive(database, sweep.id, retry_failed=False)
    stale.finish_recombination({run.task_id: GOOD}, 2)
    assert claim_next(database).team.gather(database).waiting == {run.task_id: POOR}


def test_a_warm_start_takes_our_own_best_as_it_was_at_submission(database):
    named = [("a", line_variant(1)), ("b", line_variant(2))]
    stored_sweep(database, "old", named[:1], [TWO_ROUTES])
    sweeps.create_imported(
        database, "theirs", [(instances.members(database)[0], Solution(ONE_ROUTE, 80))]
    )
    queue_sweep(database, "warm", named, seeds=2, warm_start=True)
    starts = []
    while lease := claim_next(database):
        if lease.kind == "features":
            classify_as(lease, "c1")
        else:
            starts.append(runs.load(database, lease.task_id).initial)
            lease.save(GOOD, State.DONE)
    assert starts == [TWO_ROUTES, TWO_ROUTES, None, None]
    sql = "SELECT warm_start FROM run_results WHERE sweep = 'warm' ORDER BY run_id"
    assert [row["warm_start"] for row in query(database.location, sql)] == [1, 1, 0, 0]


def test_readers_say_when_runs_are_not_independent(database, tmp_path):
    named, flags = [("line", INSTANCE)], ("--db", database.location)
    stored_sweep(database, "plain", named, [TWO_ROUTES])
    stored_sweep(database, "both", named, [ONE_ROUTE], rounds=3, warm_start=True)
    sql = "SELECT rounds, cooperative, warm_start FROM run_results ORDER BY run_id"
    assert [tuple(row.values()) for row in query(database.location, sql)] == [(1, 0, 0), (3, 1, 1)]
    orchestrate("report", "both", "--output", tmp_path / "page.html", *flags)
    for text in (
        orchestrate("compare", "plain", "both", *flags).err,
        orchestrate("results", "both", *flags).err,
        (tmp_path / "page.html").read_text(),
    ):
        assert "both cooperated over 3 rounds" in text and "1 instance started warm" in text
    assert not orchestrate("compare", "plain", "plain", *flags).err
    refusal = orchestrate("calibrate", "--sweep", "both", "--output", tmp_path / "v.csv", *flags)
    assert refusal.status == 2 and "not independent" in refusal.err

"""Cooperation: what each of an instance's runs goes on from in the next round."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from itertools import cycle, pairwise, zip_longest

from adaptive_ges.model.instance import Instance
from adaptive_ges.model.solution import Solution, TracePoint
from adaptive_ges.solver.checkpoint import Bookmark, Checkpoint
from adaptive_ges.solver.options import SearchOptions
from adaptive_ges.solver.params import DEFAULTS
from adaptive_ges.solver.recombination.recombiner import Recombiner
from adaptive_ges.solver.recombination.route_pool import distinct

PARAMS = DEFAULTS.rounds

Job = tuple[Solution, Bookmark | None]
"""Without a bookmark, a run first tries for a vehicle fewer."""


def round_limits(number: int, rounds: int) -> tuple[float, float]:
    """The shares of a run that are spent when the round ends, and when its coolings do."""
    if rounds == 1 or number > rounds:
        return 1.0, 1.0
    length = (1 - PARAMS.share / rounds) / rounds  # A sliver stays for the last recombination.
    return number * length, max(number, _rounds_apart(rounds)) * length


def next_starts(
    instance: Instance,
    options: SearchOptions,
    rounds: int,
    finished: int,
    waiting: Mapping[int, Checkpoint],
    done: Sequence[Checkpoint] = (),
) -> dict[int, Checkpoint]:
    """For the `waiting` runs, by id, once `finished` of the `rounds` are over.

    No start is worse than its run's own solution. The runs pay equal shares of the time taken.
    """
    if not waiting:  # They were cancelled just now.
        return {}
    begun = time.monotonic()
    everyone = sorted([*waiting.values(), *done], key=lambda run: run.score)
    elite = [run for run in everyone if _is_level(run, everyone[0])]
    marks = [run.bookmark for run in elite if run.bookmark]
    if marks and finished < _rounds_apart(rounds):
        jobs = _share_fleet(waiting, elite)
    else:
        cooled = max((mark.progress for mark in marks if mark.cooling), default=0.0)
        starts: Sequence[Solution] = elite
        if not instance.plain:  # A route that suits one vehicle need not suit another.
            starts = elite[:1]
        elif cooled or not marks:  # Routes straight from the fleet phase are too rough.
            recombiner = Recombiner(instance, options.seed, DEFAULTS)
            seconds = len(waiting) * _seconds_each(options, rounds, list(waiting.values()))
            starts = _recombine(recombiner, elite, begun + seconds)
        ranked = sorted(waiting, key=lambda run_id: waiting[run_id].score)
        jobs = {
            run_id: (start, Bookmark(True, min(cooled, reheat)) if marks else None)
            for run_id, start, reheat in zip(ranked, cycle(starts), cycle(PARAMS.reheats))
        }
        if finished + 1 < rounds:  # A round is then left in which to cool a smaller fleet.
            jobs |= {run_id: (jobs[run_id][0], None) for run_id in ranked[len(ranked) // 2 :]}

    share = (time.monotonic() - begun) / len(waiting)
    return {run_id: _continue(run, *jobs[run_id], share) for run_id, run in waiting.items()}


def _is_level(a: Solution, b: Solution) -> bool:
    """Whether they differ in cost alone."""
    return a.score[:-1] == b.score[:-1]


def _rounds_apart(rounds: int) -> int:
    return math.ceil(PARAMS.apart * rounds)


def _share_fleet(waiting: Mapping[int, Checkpoint], elite: Sequence[Checkpoint]) -> dict[int, Job]:
    """The elite go on undisturbed. The others start again from their solutions, in turn."""
    donors = cycle(elite)
    return {
        run_id: (run, run.bookmark) if _is_level(run, elite[0]) else (next(donors), None)
        for run_id, run in waiting.items()
    }


def _recombine(
    recombiner: Recombiner, elite: Sequence[Checkpoint], deadline: float
) -> list[Solution]:
    """The best solution that the elite yield, in turn with those that differ enough from it."""
    crossing = PARAMS.crossing_share * (deadline - time.monotonic())
    best = recombiner.cross(elite[0], elite[1:], crossing)
    rivals: list[Solution] = []
    for run in elite[1 : (len(elite) + 1) // 2]:
        if _is_rival(run, best, rivals):
            rivals.append(recombiner.cross(run, [best], crossing / len(elite)))

    pools = [[*run.routes, *run.route_pool] for run in elite]
    pool = distinct(route for routes in zip_longest(*pools) for route in routes if route)
    best = min([best, *rivals], key=lambda solution: solution.cost)
    best = recombiner.partition(best, pool, deadline - time.monotonic())
    return [best, *(rival for rival in rivals if _is_rival(rival, best, [])), best]


def _is_rival(solution: Solution, best: Solution, others: Sequence[Solution]) -> bool:
    """Whether it is good enough to catch up, and different enough to be worth crossing later."""
    return solution.cost < (best.vehicles, best.distance * (1 + PARAMS.largest_lag)) and all(
        _difference(solution, other) > PARAMS.least_difference for other in (best, *others)
    )


def _difference(a: Solution, b: Solution) -> float:
    """The share of the legs of `a` that `b` lacks."""
    ours, theirs = ({leg for route in s.routes for leg in pairwise(route)} for s in (a, b))
    return len(ours - theirs) / len(ours)


def _seconds_each(options: SearchOptions, rounds: int, runs: Sequence[Checkpoint]) -> float:
    """What one recombination may take from each run."""
    spent = max(run.seconds for run in runs)
    allowed = PARAMS.share * (options.time_limit or spent) / rounds
    return min(allowed, max(0, options.seconds - spent))


def _continue(
    run: Checkpoint, start: Solution, bookmark: Bookmark | None, seconds: float
) -> Checkpoint:
    start = min(start, run, key=lambda solution: solution.score)
    end = TracePoint(run.seconds + seconds, start.vehicles, start.total_cost)
    solution = {field.name: getattr(start, field.name) for field in fields(Solution)}
    return replace(
        run,
        **solution,
        seconds=end.seconds,
        trace=[*run.trace, end],
        bookmark=bookmark,
        route_pool=(),
    )

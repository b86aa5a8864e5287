"""Cooperation: what each of an instance's runs goes on from in the next round."""

import math
import time
from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise, zip_longest

from common.checkpoint import Bookmark, Checkpoint
from common.instance import Instance
from common.search_options import SearchOptions
from common.solution import Solution, TracePoint
from worker.solver.params import DEFAULTS
from worker.solver.recombination import Recombiner
from worker.solver.route_pool import distinct

PARAMS = DEFAULTS.rounds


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
    everyone = sorted([*waiting.values(), *done], key=lambda run: run.cost)
    elite = [run for run in everyone if run.vehicles == everyone[0].vehicles]
    cooled = max(
        (r.bookmark.progress for r in elite if r.bookmark and r.bookmark.cooling), default=0
    )
    starts: Sequence[Solution] = elite
    if cooled or not elite[0].bookmark:  # Routes straight from the fleet phase are too rough.
        seconds = len(waiting) * _seconds_each(options, rounds, list(waiting.values()))
        starts = _recombine(instance, options.seed, elite, begun + seconds)
    best, share = starts[0], (time.monotonic() - begun) / len(waiting)

    # Ever fewer runs keep trying for a smaller fleet. The others shorten the routes meanwhile.
    trying = _most_promising(waiting)[: math.ceil(len(waiting) * (rounds - finished) / rounds)]
    continued, turns = {}, cycle(starts)
    for run_id, run in sorted(waiting.items(), key=lambda item: item[1].cost):
        if run_id in trying or not run.bookmark:
            start, bookmark = best, run.bookmark if run.vehicles == best.vehicles else None
        else:
            start, bookmark = next(turns), Bookmark(True, cooled)
        continued[run_id] = _continue(run, min(start, run, key=lambda s: s.cost), bookmark, share)
    return continued


def _most_promising(runs: Mapping[int, Checkpoint]) -> list[int]:
    """The ids of the runs that are trying for a smaller fleet, those closest to it first."""
    ranks = [
        (run.vehicles, run.bookmark.smallest_pool, run_id)
        for run_id, run in runs.items()
        if run.bookmark and not run.bookmark.cooling
    ]
    return [run_id for *_, run_id in sorted(ranks)]


def _recombine(
    instance: Instance, seed: int, elite: Sequence[Checkpoint], deadline: float
) -> list[Solution]:
    """The best solution that the elite yield, in turn with those that differ enough from it."""
    recombiner = Recombiner(instance, seed, DEFAULTS)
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
    allowed = PARAMS.share * (options.time_limit or spent) / (rounds - 1)
    return min(allowed, max(0, options.seconds - spent) / 2)


def _continue(
    run: Checkpoint, start: Solution, bookmark: Bookmark | None, seconds: float
) -> Checkpoint:
    end = TracePoint(run.seconds + seconds, *start.cost)
    trace = [*run.trace, end]
    return Checkpoint(start.routes, end.distance, end.seconds, run.iterations, trace, bookmark)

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


def round_end(number: int, rounds: int) -> float:
    """The share of a run spent by then. A sliver stays for joining the last round's results."""
    if rounds == 1 or number > rounds:
        return 1.0
    return number / rounds * (1 - PARAMS.share / rounds)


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
    marks = [run.bookmark for run in elite if run.bookmark]
    cooled = max((mark.progress for mark in marks if mark.cooling), default=0.0)
    recombiner = Recombiner(instance, options.seed, DEFAULTS)
    starts: Sequence[Solution] = elite
    if cooled or not marks:  # Routes straight from the fleet phase are too rough.
        seconds = len(waiting) * _seconds_each(options, rounds, list(waiting.values()))
        starts = _recombine(recombiner, elite, begun + seconds)
    best = starts[0]

    # Ever fewer runs keep trying for a smaller fleet. The others shorten the routes meanwhile.
    trying = _most_promising(waiting)[: math.ceil(len(waiting) * (rounds - finished) / rounds)]
    ranked = sorted(waiting, key=lambda run_id: waiting[run_id].cost)
    cooling = [run_id for run_id in ranked if run_id not in trying and waiting[run_id].bookmark]
    now = round_end(finished, rounds)
    jobs = {run_id: (best, _renewed(run, best, now)) for run_id, run in waiting.items()}
    parts = min(len(cooling), best.vehicles // PARAMS.territory)
    # Territories cannot trade requests, so they alternate with whole coolings, and come last.
    if cooled >= 1 and parts > 1 and (rounds - finished) % 2:
        lands = recombiner.territories(best, parts)
        turns = [(best, Bookmark(True, cooled, territory=land)) for land in lands]
    else:
        turns = [(start, Bookmark(True, cooled)) for start in starts]
    jobs.update(zip(cooling, cycle(turns)))

    share = (time.monotonic() - begun) / len(waiting)
    return {run_id: _continue(waiting[run_id], *job, share) for run_id, job in jobs.items()}


def _most_promising(runs: Mapping[int, Checkpoint]) -> list[int]:
    """The ids of the runs that are trying for a smaller fleet, those closest to it first."""
    ranks = [
        (run.vehicles, run.bookmark.smallest_pool, run_id)
        for run_id, run in runs.items()
        if run.bookmark and not run.bookmark.cooling
    ]
    return [run_id for *_, run_id in sorted(ranks)]


def _renewed(run: Checkpoint, best: Solution, now: float) -> Bookmark | None:
    """A try that is chosen to go on gets new patience. One that was overtaken starts again."""
    if run.bookmark and run.vehicles == best.vehicles:
        return run.bookmark._replace(progress=now)
    return None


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
    start = min(start, run, key=lambda solution: solution.cost)
    end = TracePoint(run.seconds + seconds, *start.cost)
    trace = [*run.trace, end]
    return Checkpoint(start.routes, end.distance, end.seconds, run.iterations, trace, bookmark)

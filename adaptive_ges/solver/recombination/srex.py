"""Selective route exchange (SREX): swap a group of routes for a like group of another solution."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adaptive_ges.model.instance import Floats, Instance, Ints
from adaptive_ges.model.solution import Routes
from adaptive_ges.solver.recombination.route_pool import route_lengths

LARGEST_GROUP = 12
MOST_MISSING = 8
"""Requests that a child may leave out. More seldom go back in."""


class Parent(NamedTuple):
    routes: Routes
    lengths: Floats
    route_of: Ints
    """By request."""


def as_parent(instance: Instance, routes: Routes) -> Parent:
    route_of = np.zeros(instance.stops + 1, int)
    for index, route in enumerate(routes):
        route_of[[instance.index[number] for number in route]] = index
    return Parent(routes, route_lengths(instance, routes), route_of[instance.pickups])


def children(
    receiver: Parent, donor: Parent, price: float, rng: np.random.Generator
) -> Iterator[Routes]:
    """Copies of `receiver` with some of the donor's routes. They may leave requests out.

    Only those are made that would be shorter, if serving a request took a detour of `price`.
    """
    shared = np.zeros((len(receiver.routes), len(donor.routes)), int)
    np.add.at(shared, (receiver.route_of, donor.route_of), 1)
    tried = set()
    for first in rng.permutation(len(receiver.routes)):
        groups = _grow_groups(shared, first, receiver.lengths, donor.lengths, price)
        if groups and groups not in tried:
            tried.add(groups)
            leaving, entering = groups
            kept = [route for index, route in enumerate(receiver.routes) if index not in leaving]
            given = [donor.routes[index] for index in sorted(entering)]
            yield _join(kept, given) if rng.random() < 0.5 else _join(given, kept)


def _grow_groups(
    shared: Ints, first: int, receiver_lengths: Floats, donor_lengths: Floats, price: float
) -> tuple[frozenset[int], frozenset[int]] | None:
    """Add to each side the route that has most in common with the other. Keep the best size."""
    leaving, entering = [first], list[int]()
    best, least = None, -1e-6 * price
    for _ in range(min(LARGEST_GROUP, *shared.shape)):
        wanted = shared[leaving].sum(axis=0)
        entering.append(_most(wanted, entering))
        offered = shared[:, entering].sum(axis=1)
        missing = wanted.sum() - wanted[entering].sum()
        doubled = offered.sum() - offered[leaving].sum()
        change = donor_lengths[entering].sum() - receiver_lengths[leaving].sum()
        change += price * (missing - doubled)
        if change < least and missing <= MOST_MISSING:
            best, least = (frozenset(leaving), frozenset(entering)), change
        if not missing and not doubled:
            break
        leaving.append(_most(offered, leaving))
    return best


def _most(counts: Ints, taken: Sequence[int]) -> int:
    free = counts.copy()
    free[taken] = -1
    return int(free.argmax())


def _join(whole: Routes, trimmed: Routes) -> Routes:
    """A request that both serve stays in `whole`."""
    served = {number for route in whole for number in route}
    return [*whole, *([number for number in route if number not in served] for route in trimmed)]

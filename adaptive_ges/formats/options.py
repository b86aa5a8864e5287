"""What a user may say about an instance, beside its file."""

from dataclasses import dataclass, replace
from pathlib import Path

from msgspec.structs import replace as changed

from adaptive_ges.errors import InputError
from adaptive_ges.model.instance import Instance
from adaptive_ges.model.limits import MAX_PLACES
from adaptive_ges.model.objective import Objective


@dataclass(frozen=True)
class ReadOptions:
    objective: Objective | None = None
    allow_unserved: bool = False
    vehicles: Path | None = None
    """The table that goes with orders in CSV."""
    router: str | None = None
    speed: float | None = None
    places: tuple[tuple[float, float], ...] = ()
    """Further ones that need travel times, in a day that has coordinates only."""

    def applied_to(self, instance: Instance) -> Instance:
        """Another objective makes another instance, with its own best solution."""
        if self.objective is None and not self.allow_unserved:
            return instance
        day = instance.day
        terms = changed(
            day.terms,
            objective=self.objective or day.terms.objective,
            must_serve_all=day.terms.must_serve_all and not self.allow_unserved,
        )
        if terms == day.terms:
            return instance
        if instance.plain and instance.stops >= MAX_PLACES:
            raise InputError(f"with these options, {MAX_PLACES:,} stops are the limit.")
        return Instance.from_day(replace(day, terms=terms), instance.vehicles)

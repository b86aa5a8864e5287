"""From the moments in a day's two tables to windows in seconds, also across midnight."""

import math
from collections.abc import Iterable
from typing import Literal

from adaptive_ges.formats.sheets.table import Table
from adaptive_ges.formats.sheets.times import DAY, EPOCH, Moment
from adaptive_ges.model.orders import Window

Span = tuple[Moment | None, Moment | None]


def spans(table: Table, name: str) -> list[Span]:
    opening, closing = table.moments(f"{name}_from"), table.moments(f"{name}_until")
    if all(moment.seconds is None for moment in closing if moment):  # Dates alone are whole days.
        closing = [moment and moment._replace(seconds=DAY) for moment in closing]
    return list(zip(opening, closing, strict=True))


class Calendar:
    def __init__(self, everything: Iterable[Span], shifts: Iterable[Span]) -> None:
        self.days = {moment.day for span in everything for moment in span if moment and moment.day}
        self.first_day = min(self.days, default=EPOCH)
        self.midnight = Moment(None, 0).since(self.first_day)
        windows = [self._wrapped(*shift) for shift in shifts]
        self.dawn = min((opens for opens, _ in windows), default=self.midnight)
        """When the first shift starts."""
        self.last_end = max((closes for _, closes in windows if closes < math.inf), default=0)

    @property
    def clock(self) -> Literal["time", "date"]:
        return "date" if self.days else "time"

    @property
    def overnight(self) -> bool:
        return self.last_end > self.midnight + DAY

    def window(
        self, table: Table, row: int, name: str, span: Span, after: float = -math.inf
    ) -> Window:
        """A clock time that would be over before `after` is the next day's, on a night shift."""
        opens, closes = self._wrapped(*span)
        by_clock = [moment for moment in span if moment and not moment.day]
        if by_clock and len(self.days) > 1:
            table.fault(
                row,
                f"{name}_{'from' if span[0] in by_clock else 'until'}",
                "this time needs a date: the others span several days.",
            )
        reversed_order = span[0] and span[1] and span[1].since(self.first_day) < opens
        if opens > closes or (reversed_order and not (name == "shift" or self.overnight)):
            table.fault(row, f"{name}_until", f"{name}_until is before {name}_from.")
            return opens, opens
        over = closes < after or (
            closes == math.inf and opens < after and opens + DAY <= self.last_end
        )
        if by_clock and self.overnight and over:
            return opens + DAY * bool(span[0]), closes + DAY
        return opens, closes

    def _wrapped(self, opening: Moment | None, closing: Moment | None) -> Window:
        opens = opening.since(self.first_day) if opening else self.midnight
        closes = closing.since(self.first_day) if closing else math.inf
        return opens, closes + DAY * bool(closing and not closing.day and closes < opens)

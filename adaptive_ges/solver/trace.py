"""A run's convergence, in a number of points that grows with the logarithm of its time."""

from adaptive_ges.model.solution import Cost, TracePoint

GROWTH = 1.08
LEAST_GAP = 0.01


def record(trace: list[TracePoint], seconds: float, cost: Cost) -> None:
    """Add an improvement, in place of the last one if that came right after its forerunner."""
    if trace and trace[-1][1:] == cost:
        return
    if len(trace) > 1:
        before, last = trace[-2:]
        reached_this_fleet = before.vehicles > last.vehicles == cost.vehicles
        if last.seconds < before.seconds * GROWTH + LEAST_GAP and not reached_this_fleet:
            trace.pop()
    trace.append(TracePoint(seconds, *cost))

"""One solution as a picture."""

from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure

from adaptive_ges.features.geometry import locate
from adaptive_ges.formats.access import blaming
from adaptive_ges.model.instance import DEPOT, Instance
from adaptive_ges.model.solution import Solution
from orchestrator.display.terminal import counted


def plot_solution(path: Path, name: str, instance: Instance, solution: Solution) -> None:
    points, colours = locate(instance), colormaps["tab10"]
    figure = Figure(figsize=(7, 7), layout="constrained")
    axes = figure.subplots()
    shared_depot = instance.has_numbered_routes  # A day's vehicles each have their own ends.
    for label, route in enumerate(filter(None, solution.routes)):
        line = points[[DEPOT, *(instance.index[number] for number in route), DEPOT]]
        colour = colours(label % colours.N)
        if shared_depot:  # Faintly, or those legs would hide the rest.
            axes.plot(*line.T, color=colour, linewidth=0.6, alpha=0.4)
        axes.plot(*line[1:-1].T, color=colour, linewidth=1.2, marker="o", markersize=2.5)
    if shared_depot:
        axes.plot(*points[DEPOT], color="black", marker="s", markersize=8)
    title = f"{name}: {counted(solution.vehicles, 'vehicle')}, distance {solution.distance:,.2f}"
    axes.set_title(title, parse_math=False)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    with blaming(path):
        figure.savefig(path, dpi=110)

"""Commands for a dispatcher's day."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from adaptive_ges.errors import InputError
from adaptive_ges.settings.choice import AUTO, Choice
from adaptive_ges.solver.options import SearchOptions
from orchestrator.cli import options as opt
from orchestrator.display.tables import Format, show
from orchestrator.display.terminal import announce_compilation, printable, remark, say


def template(file: Annotated[Path, Argument(help="An .xlsx or .csv file to create.")]) -> None:
    """Write a filled-in day of orders and vehicles, to put your own into.

    Example: `orchestrate template day.xlsx`
    """
    from adaptive_ges.plans.template import write_template

    orders, *others = write_template(file)
    fleet = "".join(f" --vehicles {path}" for path in others)
    say(f"Written. Try: orchestrate solve {orders}{fleet} --speed 15 --output plan.html")


def replan(
    day: Annotated[Path, Argument(help="The day as it is known now.")],
    plan: Annotated[Path, Argument(help="The plan that the vehicles have followed, in JSON.")],
    at: Annotated[str, Option(help="Now: seconds, a clock time, or a date with a time.")],
    output: opt.Outputs = None,
    withdraw: Annotated[
        list[str] | None, Option(help="This vehicle only delivers what it holds. May be repeated.")
    ] = None,
    least_gain: Annotated[
        float | None,
        Option(
            help="What moving a stop to another vehicle must save.",
            show_default="a quarter of a leg",
        ),
    ] = None,
    tiles: opt.Tiles = None,
    time_limit: opt.TimeLimit = None,
    iterations: opt.Iterations = None,
    seed: opt.Seed = 1,
    settings: opt.SettingsName = AUTO,
    assignments: opt.Assignments = None,
    objective: opt.ObjectiveName = None,
    vehicles: opt.VehiclesFile = None,
    router: opt.Router = None,
    speed: opt.Speed = None,
    form: opt.Form = Format.TABLE,
) -> None:
    """Plan the rest of a day again. What has been done stays, and the changes are printed.

    Example: `orchestrate replan day.json plan.json --at 11:30 --output new.json`
    """
    import adaptive_ges
    from adaptive_ges.formats.files import read_schedule, read_with
    from adaptive_ges.formats.options import ReadOptions
    from adaptive_ges.plans.clock import parse_time
    from adaptive_ges.solver.interrupts import interrupts_held
    from orchestrator.results.outputs import Outputs

    options, choice = (
        SearchOptions(time_limit=time_limit, iterations=iterations),
        Choice.parse(settings, assignments or ()),
    )
    old = read_schedule(plan)
    # A vehicle may be at the place of an order that has since been cancelled.
    places = tuple(step.location for route in old.routes for step in route.steps if step.location)
    instance = read_with(day, ReadOptions(objective, True, vehicles, router, speed, places))
    if instance.has_numbered_routes:
        raise InputError("replan takes a spreadsheet or VROOM's JSON.", source=str(day))
    outputs, now = (
        Outputs(day, instance, output or [], None, router, tiles),
        parse_time(instance.day, at),
    )
    ids = {
        str(id): id
        for id in (*(r.vehicle for r in old.routes), *(v.id for v in instance.day.vehicles))
    }
    announce_compilation(plain=False)

    with interrupts_held() as signals:
        new = adaptive_ges.replan(
            instance,
            old,
            now,
            withdrawn=[ids.get(id, id) for id in withdraw or ()],
            least_gain=least_gain,
            time_limit=time_limit if iterations else options.seconds,
            iterations=iterations,
            seed=seed,
            settings={"base": choice.base, **choice.overrides},
            progress=lambda _: signals,
        )
        outputs.write_plans(new)
        for promise in new.broken:
            remark(f"Cannot be kept: {promise}.")
        row = {
            "instance": day.stem,
            "vehicles": len(new.routes),
            "distance": sum(route.steps[-1].distance for route in new.routes),
            "cost": new.total_cost,
            "unserved": sum(task.type != "pickup" for task in new.unassigned),
        }
        show([row | {"changes": new.changes, "broken": new.broken}], form, list(row))
        if form not in (Format.CSV, Format.JSON):
            print(
                "",
                *map(printable, new.changes or ["No order changes its vehicle or its turn."]),
                sep="\n",
            )

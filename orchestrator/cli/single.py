"""Commands that work on files alone, with no queue or database."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from adaptive_ges.errors import InputError
from adaptive_ges.features.sets import DEFAULT_SET
from adaptive_ges.model.variant import CLASSES, Variant, chosen_variants, parse_choice
from adaptive_ges.solver.options import SearchOptions, Strategy
from common.settings import version
from orchestrator.cli import options as opt
from orchestrator.display.tables import Format, show
from orchestrator.display.terminal import announce_compilation, counted, remark, say

if TYPE_CHECKING:
    from adaptive_ges.model.instance import Instance
    from adaptive_ges.model.solution import Routes

InstanceFile = Annotated[Path, Argument(help="A Li & Lim, road or VRPLIB file.")]


def solve(
    file: InstanceFile,
    output: Annotated[
        Path | None, Option(help="Write the solution here, in SINTEF's format.")
    ] = None,
    initial: Annotated[
        Path | None, Option(help="Start from this solution, and end no worse.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw the routes: a .png, .svg or .pdf file.")] = None,
    time_limit: opt.TimeLimit = None,
    iterations: opt.Iterations = None,
    seed: opt.Seed = 1,
    seeds: opt.Seeds = 1,
    variant: opt.VariantName = "auto",
    strategy: opt.StrategyName = Strategy.FULL,
    model: opt.Model = None,
    variant_table: opt.VariantTable = None,
    feature_set: opt.FeatureSet = DEFAULT_SET,
    form: opt.Form = Format.TABLE,
) -> None:
    """Solve one instance. With several seeds or variants, the best run is written.

    Example: `orchestrate solve lc101.txt --time-limit 5 --output lc101.sol --plot lc101.png`
    """
    from adaptive_ges.classifier.knn import Classifier
    from adaptive_ges.formats.files import read_instance, write_solution
    from adaptive_ges.model.checker import check
    from adaptive_ges.solver.interrupts import interrupts_held
    from adaptive_ges.solver.search import Search

    options = SearchOptions(strategy, time_limit, iterations, seed)
    choice, all_seeds = parse_choice(variant), options.seeds(seeds)
    instance = read_instance(file)
    start = _feasible_routes(instance, initial) if initial else None
    _check_destinations(output, plot)
    prediction = Classifier.load(model, variant_table, feature_set).classify(instance)
    announce_compilation()

    rows, results = [], []
    variants = [name or prediction.variant for name in chosen_variants(choice)]
    # Ctrl-C only ends the search, so that it can never come between a solution and its file.
    with interrupts_held() as signals:
        for run_seed, name in product(all_seeds, variants):
            search = Search(instance, replace(options, seed=run_seed), Variant.parse(name), start)
            results.append(result := search.run(progress=lambda _: signals))
            rows.append(
                {
                    "instance": file.stem,
                    "class": prediction.label,
                    "variant": name,
                    "seed": run_seed,
                }
                | result.cost._asdict()
                | {"seconds": result.seconds, "iterations": result.iterations}
                | {"over_fleet": check(instance, result.routes).over_fleet, "routes": result.routes}
            )
            if signals:
                break

        best = min(results, key=lambda result: result.cost)
        _flag_fleet(instance, best.vehicles)
        try:
            if output:
                write_solution(
                    output, best.routes, name=file.stem, reference=f"adaptive-ges {version()}"
                )
        finally:
            show(
                rows, form, [column for column in rows[0] if column not in ("over_fleet", "routes")]
            )
        if plot:
            from orchestrator.report.plot import plot_solution

            plot_solution(plot, file.stem, instance, best)


def verify(
    instance: InstanceFile,
    solution: Annotated[Path, Argument(help="A solution in SINTEF's format.")],
    form: opt.Form = Format.TABLE,
) -> None:
    """Print a solution's cost, and each constraint that it breaks.

    Example: `orchestrate verify lc101.txt lc101.sol`
    """
    from adaptive_ges.formats.files import interpret_solution, read_instance
    from adaptive_ges.model.checker import check

    problem = read_instance(instance)
    routes, numbering = interpret_solution(solution, problem)
    verdict = check(problem, routes)
    _flag_fleet(problem, verdict.cost.vehicles)
    row = {"instance": instance.stem, "feasible": verdict.feasible, **verdict.cost._asdict()}
    violations = [str(violation) for violation in verdict.violations]
    show(
        [
            row
            | {"over_fleet": verdict.over_fleet, "violations": violations, "numbering": numbering}
        ],
        form,
        list(row),
    )
    if violations and form not in (Format.CSV, Format.JSON):
        print("", *violations, sep="\n")
    raise typer.Exit(not verdict.feasible)


def generate(
    folder: Annotated[Path, Argument(help="Where to write the files.")],
    classes: Annotated[
        list[str] | None,
        Option(
            "--class", help=f"Any of {', '.join(CLASSES)}. May be repeated.", show_default="all"
        ),
    ] = None,
    stops: Annotated[int, Option(help="An even number: two for each request.")] = 100,
    count: Annotated[int, Option(min=1, help="Instances of each class.")] = 1,
    seed: opt.Seed = 1,
) -> None:
    """Write random feasible instances in Li & Lim's format, named CLASS_STOPS_SEED.txt.

    Example: `orchestrate generate mine/ --class rc1 --stops 400 --count 10`
    """
    from adaptive_ges.formats import li_lim
    from adaptive_ges.formats.files import blaming
    from adaptive_ges.model import generator

    labels = dict.fromkeys(label.lower() for label in classes or CLASSES)
    for label, number in product(labels, range(seed, seed + count)):
        text = li_lim.render(generator.generate(label, stops, number).instance)
        path = folder / f"{label}_{stops}_{number}.txt"
        with blaming(path):
            if path.exists() and path.read_bytes() != text.encode():
                raise InputError("this file holds something else. Use another folder.")
            folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
    say(f"Wrote {counted(len(labels) * count, 'instance')} to {folder}.")


def _feasible_routes(instance: "Instance", path: Path) -> "Routes":
    from adaptive_ges.formats.files import read_solution
    from adaptive_ges.model.checker import check

    routes = read_solution(path, instance)
    if violations := check(instance, routes).violations:
        raise InputError(f"the solution is infeasible: {violations[0]}.", source=str(path))
    return routes


def _check_destinations(output: Path | None, plot: Path | None) -> None:
    """Before the search, so that no result is lost to a mistyped path."""
    from adaptive_ges.formats.files import check_writable

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("a plot must be a .png, .svg or .pdf file.", source=str(plot))
    for path in filter(None, (output, plot)):
        check_writable(path)


def _flag_fleet(instance: "Instance", vehicles: int) -> None:
    if instance.vehicles and vehicles > instance.vehicles:
        remark(f"The solution uses {vehicles} vehicles, but the file allows {instance.vehicles}.")

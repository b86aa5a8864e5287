"""Arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from adaptive_ges.features.sets import FEATURE_SETS
from adaptive_ges.model.objective import Objective
from adaptive_ges.model.variant import VARIANTS
from adaptive_ges.solver.options import MAX_SEED, Strategy
from common.settings import BROKER_VARIABLE, DATABASE_VARIABLE, DEFAULT_DATABASE, Settings
from orchestrator.display.tables import Format

if TYPE_CHECKING:
    from common.db.database import Database

MAX_PROCESSES = 1024
MAX_ROUNDS = 100

_CONNECTION, _SEARCH, _CLASSIFIER, _PROBLEM = "Connection", "Search", "Classifier", "Problem"

Paths = Annotated[list[Path], Argument(help="Instance files, folders or zip archives.")]
SweepName = Annotated[str | None, Argument(help="A sweep's name.", show_default="the latest")]
NewName = Annotated[str | None, Option(help="The sweep's name.", show_default="date and time")]
Form = Annotated[Format, Option("--format", case_sensitive=False, help="How to print rows.")]
BestKnownFile = Annotated[
    Path | None,
    Option(help="A CSV of instance, vehicles, distance: best-known values to attach by name."),
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        help="Write the solution here: for a day, as .xlsx, .csv, .json, .geojson or .html. "
        "May be repeated."
    ),
]
Tiles = Annotated[
    str | None, Option(help="Map tiles for an .html plan, as https://HOST/{z}/{x}/{y}.png.")
]

Db = Annotated[
    str | None,
    Option(
        help="An SQLite path or a postgresql:// URL.",
        envvar=DATABASE_VARIABLE,
        show_default=DEFAULT_DATABASE,
        rich_help_panel=_CONNECTION,
    ),
]
Broker = Annotated[
    str | None,
    Option(
        help="A cluster's redis:// URL. Without one, workers start on this machine.",
        envvar=BROKER_VARIABLE,
        rich_help_panel=_CONNECTION,
    ),
]
# Accepted by commands that only need the database, so that scripts can pass both everywhere.
UnusedBroker = Annotated[str | None, Option(hidden=True)]
Processes = Annotated[
    int | None,
    Option(
        min=1,
        max=MAX_PROCESSES,
        help="Worker processes.",
        show_default="one per core",
        rich_help_panel=_CONNECTION,
    ),
]
NoWait = Annotated[
    bool, Option("--no-wait", help="Queue on the cluster and return.", rich_help_panel=_CONNECTION)
]

TimeLimit = Annotated[
    float | None,
    Option(
        help="Seconds per run.",
        show_default="10, or none with --iterations",
        rich_help_panel=_SEARCH,
    ),
]
Iterations = Annotated[
    int | None,
    Option(help="Iterations per run. With a seed, they repeat exactly.", rich_help_panel=_SEARCH),
]
Seed = Annotated[
    int, Option(min=0, max=MAX_SEED, help="The first random seed.", rich_help_panel=_SEARCH)
]
Seeds = Annotated[
    int,
    Option(min=1, help="Runs per instance and variant, from --seed up.", rich_help_panel=_SEARCH),
]
Rounds = Annotated[
    int,
    Option(
        min=1,
        max=MAX_ROUNDS,
        help="Split each run into rounds, between which an instance's runs share their routes.",
        rich_help_panel=_SEARCH,
    ),
]
WarmStart = Annotated[
    bool,
    Option(
        "--warm-start",
        help="Start from the best solutions that earlier sweeps stored.",
        rich_help_panel=_SEARCH,
    ),
]
VariantName = Annotated[
    str,
    Option(help=f"auto (by class), all, or one of {', '.join(VARIANTS)}.", rich_help_panel=_SEARCH),
]
StrategyName = Annotated[
    Strategy,
    Option(
        case_sensitive=False, help="ges is the paper's fleet search alone.", rich_help_panel=_SEARCH
    ),
]
SettingsName = Annotated[
    str,
    Option(
        "--settings",
        help="auto (by features), a name, or a .toml file. See `settings`.",
        rich_help_panel=_SEARCH,
    ),
]
Assignments = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change one setting. May be repeated.",
        rich_help_panel=_SEARCH,
    ),
]

ObjectiveName = Annotated[
    Objective | None,
    Option(
        case_sensitive=False,
        help="After serving the most: fewest vehicles and then least cost, or only least cost.",
        show_default="fleet for benchmarks, cost for days and dial-a-ride",
        rich_help_panel=_PROBLEM,
    ),
]
AllowUnserved = Annotated[
    bool,
    Option(
        "--allow-unserved",
        help="Leave a benchmark's impossible requests out.",
        rich_help_panel=_PROBLEM,
    ),
]
VehiclesFile = Annotated[
    Path | None, Option(help="The vehicles, for orders in CSV.", rich_help_panel=_PROBLEM)
]
Router = Annotated[
    str | None, Option(help="Your OSRM server, for travel times.", rich_help_panel=_PROBLEM)
]
Speed = Annotated[
    float | None, Option(help="Or drive straight lines at so many km/h.", rich_help_panel=_PROBLEM)
]

Model = Annotated[Path | None, Option(help="A model made by `train`.", rich_help_panel=_CLASSIFIER)]
VariantTable = Annotated[
    Path | None,
    Option(help="A class-to-variant table made by `calibrate`.", rich_help_panel=_CLASSIFIER),
]
FeatureSet = Annotated[
    str, Option(help=f"One of {', '.join(FEATURE_SETS)}.", rich_help_panel=_CLASSIFIER)
]


def open_existing(db: str | None) -> "Database":
    from common.db.revisions import open_for_reading

    return open_for_reading(Settings.from_environment(db).database)

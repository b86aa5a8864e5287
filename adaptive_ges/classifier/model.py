"""The classifier's two plain tables: labelled feature rows, and a variant for each class."""

import csv
import math
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from adaptive_ges.errors import InputError
from adaptive_ges.features.sets import FEATURES, VERSION, Features
from adaptive_ges.formats.access import blaming
from adaptive_ges.formats.table import read_table
from adaptive_ges.model.variant import Variant

SHIPPED_MODEL = Path(__file__).parent / "data" / "li_lim.csv"
SHIPPED_VARIANTS = Path(__file__).parent / "data" / "variants.csv"

OVERALL = "overall"
"""The row of the variant table that serves unfamiliar instances, and classes with no row."""


class Example(NamedTuple):
    label: str
    stops: int
    features: Features


def read_model(path: Path = SHIPPED_MODEL) -> list[Example]:
    examples = []
    with blaming(path):
        for line, row in read_table(path, "class", "stops", "feature_version", *FEATURES):
            if row["feature_version"] != str(VERSION):
                raise line.error(
                    f"these are features of version {row['feature_version']}, not {VERSION}. "
                    "Rebuild the model with: orchestrate train"
                )
            try:
                features = {name: float(row[name].replace(",", ".")) for name in FEATURES}
                examples.append(Example(row["class"], int(row["stops"]), features))
            except ValueError as error:
                raise line.error(f"{error}.") from None
            if not all(map(math.isfinite, features.values())):
                raise line.error("a feature is not a finite number.")
        if not examples:
            raise InputError("the model has no rows.")
    return examples


def write_model(path: Path, examples: Iterable[Example]) -> None:
    with blaming(path), path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["class", "stops", "feature_version", *FEATURES])
        for label, stops, features in examples:
            writer.writerow([label, stops, VERSION, *(f"{features[n]:.8g}" for n in FEATURES)])


def read_variants(path: Path = SHIPPED_VARIANTS) -> dict[str, str]:
    variants = {}
    with blaming(path):
        for line, row in read_table(path, "class", "variant"):
            try:
                variants[row["class"]] = Variant.parse(row["variant"]).name
            except InputError as error:
                raise line.error(error.cause) from None
        if OVERALL not in variants:
            raise InputError(f"there is no row for the class {OVERALL!r}.")
    return variants

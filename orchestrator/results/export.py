"""Writing stored solutions to a folder."""

import json
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from adaptive_ges.errors import InputError
from adaptive_ges.formats.files import blaming, write_solution
from adaptive_ges.model.checker import schedules
from common.db import instances
from common.db.database import Database
from common.db.views import Row

MAX_STEM_BYTES = 200


def export(
    database: Database,
    rows: Sequence[Row],
    folder: Path,
    *,
    as_json: bool,
    authors: str,
    reference: str,
) -> None:
    with blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    taken: set[str] = set()
    for row in rows:
        path = folder / (_free_stem(row["instance"], taken) + (".json" if as_json else ".sol"))
        with blaming(path):
            if path.is_symlink():
                raise InputError("this is a link, which could lead out of the folder. Remove it.")
            if as_json:
                credit = {"authors": authors, "reference": reference}
                path.write_text(
                    json.dumps(credit | _with_schedules(database, row), indent=1) + "\n"
                )
            else:
                write_solution(
                    path, row["routes"], name=row["instance"], authors=authors, reference=reference
                )


def _with_schedules(database: Database, row: Row) -> Row:
    routes = schedules(instances.load(database, row["instance_id"]), row["routes"])
    return {
        **{key: row[key] for key in ("instance", "fingerprint", "vehicles", "distance")},
        "over_fleet": bool(row["over_fleet"]),
        "routes": [
            {"stops": [visit._asdict() for visit in visits], "return": home.arrival}
            for *visits, home in routes
        ],
    }


def _free_stem(name: str, taken: set[str]) -> str:
    """A name that stays inside the folder, and is unique even where letter case is ignored."""
    safe = unicodedata.normalize("NFC", re.sub(r'^\.|[/\\:*?"<>|\x00-\x1f]', "_", name)) or "_"
    safe = stem = safe.encode()[:MAX_STEM_BYTES].decode(errors="ignore")
    copy = 1
    while stem.casefold() in taken:
        copy += 1
        stem = f"{safe}~{copy}"
    taken.add(stem.casefold())
    return stem

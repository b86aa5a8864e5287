"""The columns of the two tables, in any case and spacing."""

import re

_END = ("lat", "lon", "from", "until", "minutes")
ORDERS = (
    "id",
    *(f"{end}_{part}" for end in ("pickup", "delivery") for part in _END),
    *("load", "priority", "skills", "max_ride_minutes"),
)
VEHICLES = (
    *("id", "count", "start_lat", "start_lon", "end_lat", "end_lon", "shift_from", "shift_until"),
    *("capacity", "skills", "fixed_cost", "cost_per_km", "cost_per_hour"),
    *("break_from", "break_until", "break_minutes", "max_duration_minutes"),
)
LOADS = ("load", "capacity")
"""These may carry a unit, as `load_kg` does."""

_BY_LETTERS = {name.replace("_", ""): name for name in ORDERS + VEHICLES}
_SYNONYMS = {
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
    "to": "until",
    "min": "minutes",
    "skill": "skills",
}


def canonical(heading: object) -> str | None:
    """Our name for a column, if it is one of ours."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:100])
    words = re.findall(r"[^\W_]+", spaced.lower())
    if name := _BY_LETTERS.get("".join(_SYNONYMS.get(word, word) for word in words)):
        return name
    return "_".join(words) if len(words) > 1 and words[0] in LOADS else None


def belongs(name: str | None, columns: tuple[str, ...]) -> bool:
    return name is not None and (name in columns or name.split("_")[0] in set(LOADS) & set(columns))

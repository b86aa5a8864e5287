"""`KEY: value` lines in any spelling. One that states a constraint is never passed over."""

import re

from adaptive_ges.errors import warn
from adaptive_ges.formats.text import Line

_MARKED = re.compile(r'"?([A-Z][\w .-]{0,40}?)[\s,;"]*[:=][\s,;"]*(.*)', re.IGNORECASE)
_BARE = re.compile(
    r'"?((?!inf|nan)[A-Z][A-Z_ -]{0,40}?)[\s,;"]+(\d[\d.,]*(?:e\+?\d+)?)"?', re.IGNORECASE
)
_BARE_WORD = re.compile(
    r'"?(NAME|TYPE|EDGE.WEIGHT.(?:TYPE|FORMAT))[\s,;"]+([\w.-]+)"?', re.IGNORECASE
)
_FLEET = re.compile(
    r"((NUM|NUMBER|NO|N|MAX)_?(OF_)?)?(VEHICLES?|SALESMEN|TRUCKS|FLEET)(_?(COUNT|SIZE|NUMBER))?"
)
_CONSTRAINT = re.compile(
    "DIST(?!RIBUTION)|DURATION|SERVICE|TIME|MAX|(^|_)MIN|LIMIT|SPEED|RIDE|SHIFT|BREAK|COST|LENGTH|"
    "HORIZON|LIFO|FIFO|OPEN|RETURN|CAPACIT|DEPOTS|RANGE|SKILL|DEADLINE"
)
_REPORT = re.compile("BEST|OPTIM|BKS|CREAT|DATE|STAMP")

DESCRIPTIVE = {"NAME", "COMMENT", "LOCATION", "DISTRIBUTION", "DEPOT", "TIME_WINDOW", "SCALE"}
DESCRIPTIVE |= {"DISPLAY_DATA_TYPE", "NODE_COORD_TYPE"}


def read_key(line: Line) -> tuple[str, Line] | None:
    """The key in its usual spelling, and the line cut down to its value."""
    match = next(
        filter(None, (form.fullmatch(line.text) for form in (_MARKED, _BARE, _BARE_WORD))), None
    )
    if not match:
        return None
    key = re.sub(r"[\W_]+", "_", match[1].upper()).strip("_")
    key = "VEHICLES" if _FLEET.fullmatch(key) else key
    value = match[2].replace(",", ".") if ";" in line.text else match[2]
    return key, Line(line.number, value, match[1])


def pass_over(key: str, value: Line) -> None:
    """For a key that the format does not honour."""
    if key in DESCRIPTIVE:
        return
    if (key == "VEHICLES" or _CONSTRAINT.search(key)) and not _REPORT.search(key):
        if not re.fullmatch(r"0*\.?0*|inf|no|none|false", value.text.strip('" '), re.IGNORECASE):
            raise value.error(
                f"{value.raw} is not supported, and ignoring it could change the result."
            )
    else:
        warn(f"the key {value.raw} is unknown, and was ignored.", value.number)

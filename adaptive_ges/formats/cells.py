"""Text on its way into a CSV file."""

import re
from typing import Any


def defused(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]", value) else value

"""Named sets of benchmark instances."""

from pathlib import Path

from adaptive_ges.model.variant import CLASSES


def _names(text: str) -> list[str]:
    return text.split()


LARGE = (
    "lc1_6_8 lc2_6_3 lr1_6_6 lr2_6_2 lrc1_6_3 lrc2_6_9 "
    "lc1_10_4 lc2_10_7 lr1_10_9 lr2_10_5 lrc1_10_6 lrc2_10_10"
)
SETS = {
    # Each class at 200, 600 and 1,000 stops. The search was tuned on these.
    "panel": _names("lc1_2_3 lc2_2_4 lr1_2_4 lr2_2_8 lrc1_2_7 lrc2_2_2 " + LARGE),
    "panel-large": _names(LARGE),
    # Each class at the two sizes that the panel lacks. Never tune on these.
    "held-out": [f"l{label}_{tail}" for tail in ("4_5", "8_2") for label in CLASSES],
    "smallest": [f"l{label}[01][0-9]" for label in CLASSES],
    "calibration": [f"l{c}_{tail}" for c in CLASSES for tail in ("4_3", "4_8", "6_1", "6_7")],
    "road-100": ["*-n100-*"],
    "road-larger": ["*-n[24]00-*", "*-n1000-*"],
}


def find(folder: Path, name: str) -> list[Path]:
    """The files of a named set, or of a file name pattern, anywhere under `folder`."""
    files = []
    for pattern in SETS.get(name, [name]):
        if not (found := sorted(folder.rglob(f"{pattern}.txt"))):
            raise SystemExit(f"There is no {pattern}.txt under {folder}.")
        files += found
    return files

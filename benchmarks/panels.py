"""Named sets of benchmark instances."""

from pathlib import Path

from adaptive_ges.model.variant import CLASSES


def _names(text: str) -> list[str]:
    return text.split()


SETS = {
    # Each class at 200, 600 and 1,000 stops. The search was tuned on these.
    "panel": _names(
        "lc1_2_3 lc2_2_4 lr1_2_4 lr2_2_8 lrc1_2_7 lrc2_2_2 "
        "lc1_6_8 lc2_6_3 lr1_6_6 lr2_6_2 lrc1_6_3 lrc2_6_9 "
        "lc1_10_4 lc2_10_7 lr1_10_9 lr2_10_5 lrc1_10_6 lrc2_10_10"
    ),
    # Each class at the two sizes that the panel lacks. Never tune on these.
    "held-out": [f"l{label}_{tail}" for tail in ("4_5", "8_2") for label in CLASSES],
    # With those, the instances on which `auto` is judged. Never tune on these either.
    "untuned": [
        *(f"l{label}_{tail}" for tail in ("4_5", "8_2") for label in CLASSES),
        *_names("lr1_6_10 lr2_6_10 lrc1_6_10 lrc2_6_10 bar-n800-1 ber-n200-1 ber-n1000-1"),
        *_names("nyc-n200-1 nyc-n600-1 nyc-n800-1 nyc-n1000-1 poa-n1000-1"),
    ],
    "li-lim": ["l[cr]*"],
    "smallest": [f"l{label}[01][0-9]" for label in CLASSES],
    "calibration": [f"l{c}_{tail}" for c in CLASSES for tail in ("4_3", "4_8", "6_1", "6_7")],
    "road-100": ["*-n100-*"],
    "road-panel": ["*-n[2468]00-1", "*-n1000-1"],
    "solomon": [f"{label}[01][0-9]" for label in CLASSES],
    "dial-a-ride": ["[ab][2-8]-*"],
    "dial-a-ride-large": ["pr[0-2][0-9]"],
}


def find(folder: Path, name: str) -> list[Path]:
    """The files of a named set, or of file name patterns, anywhere under `folder`."""
    files = []
    for pattern in SETS.get(name, name.split(",")):
        if not (found := sorted(folder.rglob(f"{pattern}.txt"))):
            raise SystemExit(f"There is no {pattern}.txt under {folder}.")
        files += found
    return files

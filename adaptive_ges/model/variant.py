"""The eight variants of the guided ejection search, and the six classes that choose one."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from adaptive_ges.errors import InputError

CLASSES = ("c1", "c2", "r1", "r2", "rc1", "rc2")
VARIANTS = ("SRM", "SR", "SM", "RM", "S", "R", "M", "none")


class Variant(NamedTuple):
    squeeze: bool
    """S: force a request in and repair, before ejecting."""
    random_pool: bool
    """R: take a random request from the pool, not the last one in."""
    capped: bool
    """M: give up an attempt that has stopped making progress."""

    @classmethod
    def parse(cls, name: str) -> Self:
        """Accepts `SM`, `S-M`, `none` and `---`, in any letter case."""
        letters = "" if name.lower() == "none" else name.upper().replace("-", "")
        if not name or (letters and letters not in VARIANTS):
            raise InputError(f"there is no variant {name!r}. Choose from {', '.join(VARIANTS)}.")
        return cls("S" in letters, "R" in letters, "M" in letters)

    @property
    def name(self) -> str:
        return "".join(letter for letter, on in zip("SRM", self, strict=True) if on) or "none"


class Prediction(NamedTuple):
    label: str
    confidence: float
    """The class's share of the neighbours' vote."""
    unfamiliar: bool
    """Far from all training data. The variant is then the one that is best overall."""
    variant: str


def chosen_variants(choice: str) -> Sequence[str | None]:
    """Of a parsed choice. None stands for the variant of the instance's class."""
    return {"auto": [None], "all": VARIANTS}.get(choice, [choice])


def parse_choice(name: str) -> str:
    """`auto`, `all`, or a variant's proper name."""
    return name.lower() if name.lower() in ("auto", "all") else Variant.parse(name).name

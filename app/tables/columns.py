"""Finds the wanted columns among the names that a file gives them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Self

LATITUDE = ("latitude", "y")
LONGITUDE = ("longitude", "lng", "long", "x")

_UNIT = re.compile(r"[(\[]\s*(s|secs?|seconds|deg|degrees|°|wgs ?-?84)\s*[)\]]")


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A column's name without its case, spaces, punctuation, or a unit that we assume anyway."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", unicodedata.normalize("NFKC", name).casefold()))


@dataclass(frozen=True)
class Wanted:
    names: Mapping[str, Sequence[str]]
    """For each field, the names that its column may have, the most trusted first."""
    required: Sequence[Sequence[str]]
    """The file must have every field of one of these sets."""
    advice: str = ""
    """What the user can do about a missing column."""
    positions: Mapping[str, int] = field(default_factory=dict)
    """Fields whose place is known, whatever the header says."""

    @classmethod
    def all_of(cls, **other_names: Sequence[str]) -> Self:
        return cls({name: (name, *others) for name, others in other_names.items()}, [list(other_names)])

    def match(self, header: Sequence[str]) -> dict[str, int]:
        """The position of each field that the header names."""
        cells = [plain(cell) for cell in header]
        found = {}
        for wanted, names in self.names.items():
            if name := next((name for name in map(plain, names) if name in cells), None):
                found[wanted] = cells.index(name)
        return found | {wanted: at for wanted, at in self.positions.items() if at < len(header)}

    def missing(self, found: Mapping[str, int]) -> list[str]:
        """The fields lacking from the set that is nearest to complete."""
        nearest = max(self.required, key=lambda fields: sum(name in found for name in fields) / len(fields))
        return [name for name in nearest if name not in found]

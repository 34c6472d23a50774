"""What a column's name says: its words, and whether it runs east or north."""

import re
import unicodedata
from collections.abc import Sequence

EAST, NORTH = "east", "north"
_WORD = re.compile(r"[^\W\d_]+|\d+|#")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_DEGREES = {EAST: r"lon(?:g|gitude?)?|lng|länge", NORTH: r"lat(?:itude?)?|breite"}
_LENGTHS = {
    EAST: r"x(?:loc\w*|coord\w*|utm)?|utm[xe]|east(?:ing)?",
    NORTH: r"y(?:loc\w*|coord\w*|utm)?|utm[yn]|north(?:ing)?",
}
_EITHER = {way: f"{_DEGREES[way]}|{_LENGTHS[way]}" for way in (EAST, NORTH)}
_INITIALS = {EAST: "e", NORTH: "n"}


def fold(name: str) -> str:
    """Ignore case, spacing and the way accents are composed."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words_of(name: str) -> list[str]:
    """Split a name such as PointID or "well no." into folded words."""
    return _WORD.findall(fold(_CAMEL_HUMP.sub(" ", name)))


def direction_of(name: str) -> str | None:
    """EAST for names such as x, Lon or POINT_X, NORTH for their partners, or None."""
    found = [way for way, pattern in _EITHER.items() if _has(name, pattern)]
    return found[0] if len(found) == 1 else None


def is_named_in_degrees(name: str) -> bool:
    return any(_has(name, pattern) for pattern in _DEGREES.values())


def longitude_and_latitude(names: Sequence[str]) -> tuple[int, ...]:
    """The positions of the two columns so named, or nothing."""
    return _pair(names, _DEGREES)


def east_and_north(names: Sequence[str]) -> tuple[int, ...]:
    """The same for any pair of names that a map's axes have."""
    return longitude_and_latitude(names) or _pair(names, _LENGTHS) or _pair(names, _INITIALS)


def map_order(names: Sequence[str], sphere: Sequence[int] = ()) -> list[int]:
    """The axes with the one that runs east first, and the one that runs north second."""
    first = tuple(sphere) or east_and_north(names)
    return [*first, *(axis for axis in range(len(names)) if axis not in first)]


def _has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


def _pair(names: Sequence[str], patterns: dict[str, str]) -> tuple[int, ...]:
    """Of x and wind_x, the shorter name is the axis."""
    pair = []
    for pattern in patterns.values():
        found = sorted((len(words_of(one)), i) for i, one in enumerate(names) if _has(one, pattern))
        if not found or (found[1:] and found[0][0] == found[1][0]):
            return ()
        pair.append(found[0][1])
    return tuple(pair) if pair[0] != pair[1] else ()

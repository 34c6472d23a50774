"""Checking that the arrays of rebuilt records fit together. Compiled loops check no index."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from mqshape.storage.records import tag_of

Sizes = dict[str, int]
ANY = -1  # as a size


@dataclass(frozen=True)
class Shapes:
    """What one kind of record must hold.

    Each of `arrays` reads like "n d": a letter for each axis, or a number, or * for any length. A
    letter has one value throughout a record. "|n" is a single number or n of them, and "n < d" is n
    whole numbers from 0 to below d. `inner` gives the sizes that change for a field's own records,
    and `holds` is any further condition.
    """

    arrays: Mapping[str, str] = field(default_factory=dict)
    inner: Mapping[str, Callable[[Any, Sizes], Sizes]] = field(default_factory=dict)
    holds: Callable[[Any, Sizes], Any] = lambda *_: True


def check_shapes(value: Any, table: Mapping[str, Shapes], given: Sizes) -> None:
    """The `given` sizes pass down to every record within `value`; other letters are their own."""
    if isinstance(value, tuple):
        for item in value:
            check_shapes(item, table, given)
    if (tag := tag_of(value)) is None:
        return
    shapes, sizes = table[tag], dict(given)
    for name, pattern in shapes.arrays.items():
        if (array := getattr(value, name)) is not None and not fits(array, pattern, sizes):
            raise ValueError(f"the {name} of its {tag} record do not fit the other arrays")
    if not shapes.holds(value, sizes):
        raise ValueError(f"the parts of its {tag} record do not fit together")
    for name in (one.name for one in fields(value)):
        changed = shapes.inner[name](value, sizes) if name in shapes.inner else {}
        check_shapes(getattr(value, name), table, given | changed)


def fits(value: Any, pattern: str, sizes: Sizes) -> bool:
    """Letters that `sizes` lacks are added to it."""
    array, (choices, _, bound) = np.asarray(value), pattern.partition(" < ")
    axes = next((one for one in map(str.split, choices.split("|")) if len(one) == array.ndim), None)
    if axes is None or array.dtype.kind not in "iuf":
        return False
    for letter, length in zip(axes, array.shape, strict=True):
        if letter != "*" and _size(letter, sizes, length) not in (length, ANY):
            return False
    if not bound or not array.size:
        return True
    return array.dtype.kind != "f" and array.min() >= 0 and array.max() < _size(bound, sizes, 0)


def _size(letter: str, sizes: Sizes, default: int) -> int:
    return int(letter) if letter.isdecimal() else sizes.setdefault(letter, default)

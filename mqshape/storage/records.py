"""Frozen dataclasses to and from an archive's header and arrays.

A record's tag and field names are part of the file format. A field added later needs a default.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from mqshape.storage.archive import Arrays

Record = TypeVar("Record", bound=type)
_CLASSES: dict[str, type] = {}
_TAGS: dict[type, str] = {}


def storable(tag: str) -> Callable[[Record], Record]:
    """Let a dataclass of arrays, numbers, text, tuples and other records be saved under `tag`."""

    def register(cls: Record) -> Record:
        _CLASSES[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def tag_of(value: Any) -> str | None:
    return _TAGS.get(type(value))


def flatten(value: Any, arrays: Arrays) -> Any:
    """A JSON description of `value`, whose arrays are added to `arrays`."""
    if isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = value
        return {"array": name}
    if type(value) in _TAGS:
        parts = {field.name: flatten(getattr(value, field.name), arrays) for field in fields(value)}
        return {"record": _TAGS[type(value)], "fields": parts}
    if isinstance(value, tuple):
        return [flatten(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def rebuild(description: Any, arrays: Arrays) -> Any:
    """The inverse of `flatten`. It builds registered records and nothing else."""
    if isinstance(description, list):
        return tuple(rebuild(item, arrays) for item in description)
    if not isinstance(description, dict):
        return description
    if "array" in description:
        return arrays[description["array"]]
    parts = {name: rebuild(part, arrays) for name, part in description["fields"].items()}
    return _CLASSES[description["record"]](**parts)

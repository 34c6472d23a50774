"""Reading a preset or a user's TOML file, and refusing what it gets wrong."""

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import Field, fields, replace
from difflib import get_close_matches
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from mqshape.configs.schema import CompareConfig, Config, GenerateConfig, TrainConfig
from mqshape.configs.tasks import TASKS

PRESETS = ("quick", *(task.preset for task in TASKS.values()))
Source = str | os.PathLike[str] | Mapping[str, Any]
Section = TypeVar("Section", GenerateConfig, TrainConfig, CompareConfig)


def load_config(source: Source) -> Config:
    """A preset by name, a TOML file or its tables, which may build on `preset = "NAME"`."""
    tables = dict(source) if isinstance(source, Mapping) else _read_tables(source)
    config = Config()
    if "preset" in tables:
        if tables["preset"] not in PRESETS:
            raise ValueError(
                f"preset must be one of {', '.join(PRESETS)}; got {tables['preset']!r}."
            )
        config = load_config(tables.pop("preset"))
    for name, table in tables.items():
        _check_known(
            name, ["preset", *(section.name for section in fields(Config))], "the top level"
        )
        if not isinstance(table, Mapping):
            raise ValueError(f"'{name}' must be a table: write [{name}] above its keys.")
        config = replace(config, **{name: override(getattr(config, name), table)})
    return config


def preset_named(generate: GenerateConfig, train: TrainConfig) -> str | None:
    """The preset that has just these settings, if one has."""
    for name in PRESETS:
        preset = load_config(name)
        if (preset.generate, preset.train) == (generate, train):
            return name
    return None


def _read_tables(source: str | os.PathLike[str]) -> dict[str, Any]:
    if source in PRESETS:
        content = files("mqshape.configs").joinpath(f"{source}.toml").read_bytes()
    elif isinstance(source, str | os.PathLike) and Path(source).is_file():
        content = Path(source).read_bytes()
    else:
        raise ValueError(f"'{source}' is neither a preset ({', '.join(PRESETS)}) nor a file.")
    try:
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return tomllib.loads(content.decode(encoding))
    except ValueError as error:
        raise ValueError(f"{source} is not valid TOML in UTF-8: {error}.") from None


def override(section: Section, changes: Mapping[str, Any]) -> Section:
    """A copy with checked changes; a change of None is no change."""
    title = type(section).__name__.removesuffix("Config").lower()
    known = {setting.name: setting for setting in fields(section)}
    checked = {}
    for key, value in changes.items():
        _check_known(key, known, f"[{title}]")
        if value is not None:
            checked[key] = _checked(f"{title}.{key}", value, known[key])
    return replace(section, **checked)


def _check_known(key: str, known: Collection[str], place: str) -> None:
    if key not in known:
        close = get_close_matches(key, list(known), n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"The keys are {', '.join(known)}."
        raise ValueError(f"Unknown key '{key}' in {place} of the config. {remedy}")


def _checked(name: str, value: Any, setting: Field) -> Any:
    default = setting.default
    if not isinstance(default, tuple):
        return _item(name, value, default, setting)
    # An empty default lists names or, in [compare], layer widths.
    example = list(default or setting.metadata.get("choices", (80, 30))[:2])
    if not isinstance(value, list | tuple):
        raise ValueError(f"{name} must be a list, such as {example}; got {value!r}.")
    return tuple(_item(name, item, example[0], setting) for item in value)


def _item(name: str, value: Any, example: Any, setting: Field) -> Any:
    if "range" in setting.metadata:
        return _number(name, value, type(example), *setting.metadata["range"])
    if value not in setting.metadata["choices"]:
        choices = ", ".join(setting.metadata["choices"])
        raise ValueError(f"{name} must be one of {choices}; got {value!r}.")
    return value


def _number(name: str, value: Any, kind: type, least: float, most: float) -> Any:
    numeric = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    if not numeric or not least <= value <= most:
        noun = "whole number" if kind is int else "number"
        raise ValueError(f"{name} must be a {noun} from {least:g} to {most:g}; got {value!r}.")
    return kind(value)

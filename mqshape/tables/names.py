"""Keep column names from being taken for formulas, numbers or comments in text files."""

from mqshape.tables.cells import is_text

_MARKERS = ("=", "+", "-", "@", "\t", "\r", "#", "%", "!", "//", "```")


def protect_name(name: str) -> str:
    """Add the apostrophe by which spreadsheets mark text, if the name needs it."""
    return "'" + name if _needs_protection(name) else name


def restore_name(name: str) -> str:
    """Undo `protect_name`."""
    return name[1:] if name.startswith("'") and _needs_protection(name) else name


def _needs_protection(name: str) -> bool:
    bare = name.lstrip("' ")
    return bool(bare) and (bare.startswith(_MARKERS) or not is_text(bare.strip()))

"""The options of `mqshape interpolate` that say what to fit."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from mqshape.naming import east_and_north
from mqshape.pipeline.progress import reporting

if TYPE_CHECKING:
    from mqshape.surfaces.base import FittedSurface
    from mqshape.tables import PointTable


def parse_counts(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    parts = text.lower().replace("\u00d7", "x").split("x")
    if not all(part.strip().isdecimal() and len(part) < 19 and int(part) > 0 for part in parts):
        raise click.BadParameter("give one positive whole number, or one an axis, as in 200x100.")
    return tuple(int(part) for part in parts)


def _number_or_word(kind: type) -> Callable[[click.Context, click.Parameter, str | None], Any]:
    """Words pass through, for the library to accept or explain."""

    def parse(_: click.Context, __: click.Parameter, text: str | None) -> Any:
        try:
            return None if text is None else kind(text)
        except ValueError:
            return text

    return parse


def _parse_scale(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    if text in (None, "auto", "none"):
        return text
    try:
        return [float(part) for part in str(text).split(",")]
    except ValueError:
        raise click.BadParameter("give auto, none, or one number an axis, as in 1000,1.") from None


def _parse_warp(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    entries = None if text is None else [part.strip().lower() for part in text.split(",")]
    return entries[0] if entries and len(entries) == 1 else entries


def _parse_optional_numbers(_: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    parts = [part.strip().lower() for part in re.split("[,/]", text)]
    try:
        return [None if part in ("", "-", "none") else float(part) for part in parts]
    except ValueError:
        example = "none,360" if option.name == "period" else "0,none"
        raise click.BadParameter(f"give numbers or the word none, as in {example}.") from None


_OPTIONS = (
    click.option(
        "--geographic/--no-geographic",
        default=None,
        help="Fit longitude and latitude on the sphere. Default: where a plane would cut them.",
    ),
    click.option(
        "--period",
        callback=_parse_optional_numbers,
        metavar="LENGTHS",
        help="For each input, the length after which it repeats: none,360.",
    ),
    click.option(
        "--wrap", type=float, metavar="TURN", help="The values are angles: 360 for degrees."
    ),
    click.option(
        "--limits",
        callback=_parse_optional_numbers,
        metavar="LOW,HIGH",
        help="Keep the surface within these values: 0,none.",
    ),
    click.option(
        "--kernel", metavar="NAME", help="multiquadric (the default), gaussian, wendland-3-1, ..."
    ),
    click.option(
        "--c",
        callback=_number_or_word(float),
        metavar="LENGTH",
        help="The kernel's width; or nearest, kitayama or density.",
    ),
    click.option(
        "--smoothing",
        callback=_number_or_word(float),
        metavar="AMOUNT",
        help="SciPy's; 0 goes through every point.",
    ),
    click.option("--sigma", metavar="COLUMN", help="The column of each value's standard error."),
    click.option(
        "--scale",
        callback=_parse_scale,
        metavar="LENGTHS",
        help="A divisor for each axis, as in 1000,1; or none.",
    ),
    click.option(
        "--warp",
        callback=_parse_warp,
        metavar="MAPS",
        help="auto, none or log for each axis: log,none.",
    ),
    click.option(
        "--degree",
        callback=_number_or_word(int),
        metavar="N",
        help="The degree of the polynomial; -1 is none.",
    ),
    click.option("--blend/--no-blend", default=None, help="--no-blend asks for one plain fit."),
    click.option(
        "--neighbors", type=int, metavar="N", help="Fit each value from this many nearest points."
    ),
    click.option(
        "--solver",
        type=click.Choice(["auto", "dense", "patches"]),
        help="One system, or many small ones.",
    ),
    click.option(
        "--precision", type=click.Choice(["double", "extended"]), help="extended keeps 32 digits."
    ),
    click.option("--ends", type=click.Choice(["lagrange"]), help="Polynomial ends, in one input."),
    click.option(
        "--centres",
        callback=parse_counts,
        metavar="N|NxM",
        help="Fit a least-squares surrogate with this many centres instead.",
    ),
    click.option(
        "--spline", type=click.Choice(["a", "m", "gp"]), help="Fit a design spline instead."
    ),
)


def surface_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def fit_surface(table: "PointTable", options: dict[str, Any]) -> "FittedSurface":
    import mqshape

    given = {name: value for name, value in options.items() if value is not None}
    if not given.get("geographic"):
        given.pop("geographic", None)
    if centres := given.pop("centres", None):
        _only(given, "--centres", "c")
        count = centres if len(centres) > 1 else centres[0]
        return mqshape.LeastSquaresSurrogate(table.x, table.y, count, **given)
    if kind := given.pop("spline", None):
        _only(given, "--spline", "degree" if kind == "gp" else "kernel")
        return mqshape.DesignSpline(table.x, table.y, kind, **given)
    if "sigma" in given:
        given["sigma"] = table.sigma
    if given.get("scale") == "none":
        given["scale"] = None
    x: Any = table.x
    if "geographic" in given:
        import pandas as pd

        # The names say which is the longitude.
        pair = east_and_north(table.input_names) or (0, 1)
        names = dict(zip(pair, ("longitude", "latitude"), strict=True))
        x = pd.DataFrame(x, columns=[names.get(i, str(i)) for i in range(x.shape[1])])
    with reporting(True) as report:
        return mqshape.Interpolator(x, table.y, progress=report, **given)


def _only(given: dict[str, Any], flag: str, allowed: str) -> None:
    if extra := sorted(given.keys() - {allowed}):
        raise click.UsageError(f"--{extra[0]} does not apply with {flag}; drop one of them.")

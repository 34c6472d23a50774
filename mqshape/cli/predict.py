"""`mqshape predict`."""

import json
import math
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mqshape.cli.grouping import GroupedCommand
from mqshape.cli.options import kernel_option, overwrite_option
from mqshape.cli.table_options import FORMAT_FLAGS, Reading, table_options
from mqshape.cli.wording import in_flags

if TYPE_CHECKING:
    from mqshape.predict.choice import ShapeChoice


@click.command(
    cls=GroupedCommand,
    short_help="Print the shape parameter c for a file of points.",
    groups={
        "Columns": "--inputs --values --matrix --missing",
        "Method": "--method --kernel --per-input --smoothing --model --max-condition",
        "Output": "--all --json --plot --overwrite",
        "File format": FORMAT_FLAGS,
    },
)
@click.argument("file")
@click.option(
    "--method",
    help="network (the default), refined, rippa, wei, sweep, hardy, franke, fasshauer, paper or "
    "single-sine.",
)
@kernel_option
@click.option(
    "--per-input",
    is_flag=True,
    help="Print a c for each input. Divide the inputs by them, and use epsilon 1.",
)
@click.option(
    "--model", type=click.Path(path_type=Path), help="A model from mqshape train, or its folder."
)
@click.option(
    "--smoothing",
    type=click.Choice(["0", "auto"]),
    default="0",
    help="auto: print SciPy's smoothing after c. It is 0 for clean data.",
)
@click.option("--max-condition", type=float, help="A cap on the condition number.")
@click.option("--all", "every", is_flag=True, help="Compare every method on this data.")
@click.option("--json", "as_json", is_flag=True, help="Print c with its diagnostics, as JSON.")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw leave-one-out error against c.")
@overwrite_option
@table_options
def predict(
    file: str,
    method: str | None,
    kernel: str,
    per_input: bool,
    model: Path | None,
    smoothing: str,
    max_condition: float | None,
    every: bool,
    as_json: bool,
    plot: Path | None,
    overwrite: bool,
    reading: Reading,
) -> None:
    """Print the shape parameter c for the points in FILE (- for standard input)."""
    from mqshape.predict.advice import advised_shape
    from mqshape.predict.methods import applicable_methods, takers_of
    from mqshape.rbf.kernels import get_kernel

    if every and method:
        raise click.UsageError("--all runs every method; drop --method.")
    if plot:
        from mqshape.storage.figures import check_plot_path

        check_plot_path(plot, overwrite)
    profile, table = get_kernel(kernel), reading.points(file)
    choices, rows = [], []
    smoothed = smoothing == "auto"
    takers = takers_of(model) if every and model else ()
    for name in applicable_methods(profile, smoothed) if every else [method or "network"]:
        own = None if every and name not in takers else model
        start = time.perf_counter()
        choice = advised_shape(
            table.x,
            table.y,
            name,
            profile,
            max_condition,
            own,
            "auto" if smoothed else 0,
            per_input,
        )
        seconds = time.perf_counter() - start
        choices.append(choice)
        if every or as_json:
            rows.append(_diagnostics(choice, name, seconds, smoothed))
            if per_input:
                rows[-1]["scale"] = choice.scale.tolist()
    for note in dict.fromkeys(note for choice in choices for note in choice.notes):
        click.echo(f"Warning: {in_flags(note)}", err=True)
    if plot:
        from mqshape.predict.plots import plot_choices

        plot_choices(choices, plot, overwrite)
    if as_json:
        click.echo(json.dumps(rows if every else rows[0], indent=1))
    elif every:
        click.echo(_table(rows, smoothed))
        if per_input:
            click.echo(f"Each c is for the inputs divided by {_numbers(choices[0].scale)}")
    else:
        choice = choices[0]
        shapes = choice.c * choice.scale if per_input else [choice.c]
        click.echo(_numbers([*shapes, choice.smoothing] if smoothed else shapes))


def _numbers(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:.10g}" for number in numbers)


def _diagnostics(
    choice: "ShapeChoice", asked: str, seconds: float, smoothed: bool
) -> dict[str, Any]:
    measured = {"loo_error": choice.loo_error, "condition": choice.condition}
    return {
        "c": choice.c,
        "epsilon": choice.epsilon,
        **({"smoothing": choice.smoothing} if smoothed else {}),
        "method": choice.method,
        "requested": asked,
        "kernel": choice.kernel,
        # JSON has no infinity, which is the error of a singular system.
        **{name: value if math.isfinite(value) else None for name, value in measured.items()},
        "evaluations": choice.evaluations,
        "seconds": seconds,
        "notes": choice.notes,
    }


def _table(rows: list[dict[str, Any]], smoothed: bool) -> str:
    lines = [f"{'method':<12}{'c':>12}{'leave-one-out':>15}{'condition':>12}{'time (ms)':>11}"]
    lines[0] += f"{'smoothing':>12}" * smoothed
    for row in rows:
        error, condition = (
            "singular" if row[key] is None else f"{row[key]:.4g}"
            for key in ("loo_error", "condition")
        )
        fallback = f"  (by {row['method']})" if row["method"] != row["requested"] else ""
        amount = f"{row['smoothing']:>12.4g}" if smoothed else ""
        lines.append(
            f"{row['requested']:<12}{row['c']:>12.5g}{error:>15}{condition:>12}"
            f"{1e3 * row['seconds']:>11.1f}{amount}{fallback}"
        )
    return "\n".join(lines)

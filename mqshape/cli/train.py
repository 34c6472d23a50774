"""`mqshape train`."""

from pathlib import Path

import click

from mqshape.cli.options import (
    folder_option,
    overwrite_option,
    seed_option,
    training_config_option,
    training_source,
)
from mqshape.configs.schema import MODEL_NAMES
from mqshape.pipeline import steps


@click.command(short_help="Train a model that predicts c.")
@click.argument("data")
@folder_option
@training_config_option
@click.option(
    "--model",
    type=click.Choice(MODEL_NAMES, case_sensitive=False),
    help="The kind. Default: pso-bp.",
)
@click.option("--epochs", type=int, help="Replace the config's number of epochs.")
@seed_option
@overwrite_option
def train(
    data: str,
    folder: Path,
    source: str | None,
    model: str | None,
    epochs: int | None,
    seed: int | None,
    overwrite: bool,
) -> None:
    """Train a model on the data set DATA; write model.npz and its plots.

    Run the same command again to resume from the last finished epoch.
    """
    source = training_source(source, data)
    scores = steps.train(
        data,
        folder,
        source,
        model=model,
        epochs=epochs,
        seed=seed,
        overwrite=overwrite,
        progress=True,
    ).record["scores"]
    from mqshape.models.model import MODEL_FILE
    from mqshape.training.verdict import verdict

    # The paper's "accuracy" counts a far c as wrong even where it interpolates as well.
    shown = (f"{name} {value:.4g}" for name, value in scores.items() if name != "accuracy")
    click.echo(f"Wrote {folder / MODEL_FILE}.")
    click.echo(f"Validation: {', '.join(shown)}")
    click.echo(verdict(scores))

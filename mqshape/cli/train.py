"""`mqshape train`."""

from pathlib import Path

import click

from mqshape.cli.options import (
    TRAINING_MODULES,
    config_option,
    folder_option,
    overwrite_option,
    seed_option,
)
from mqshape.cli.progress import progress_report
from mqshape.configs.loading import load_config, override
from mqshape.configs.schema import MODEL_NAMES
from mqshape.extras import require_extra


@click.command()
@click.argument("data")
@folder_option
@config_option
@click.option(
    "--model", type=click.Choice(MODEL_NAMES, case_sensitive=False), help="Default: pso-bp."
)
@click.option("--epochs", type=int, help="Replace the config's number of epochs.")
@seed_option
@overwrite_option
def train(
    data: str,
    folder: Path,
    source: str,
    model: str | None,
    epochs: int | None,
    seed: int | None,
    overwrite: bool,
) -> None:
    """Train a model on the data set DATA; write model.npz and its plots.

    Run the same command again to resume from the last finished epoch.
    """
    require_extra("train", "mqshape train", *TRAINING_MODULES)
    config = override(load_config(source).train, {"model": model, "epochs": epochs, "seed": seed})
    from mqshape.training import trainer

    with progress_report() as report:
        scores = trainer.train(data, config, folder, overwrite, report).record["scores"]
    click.echo(f"Wrote {folder / trainer.MODEL_FILE}.")
    click.echo("Validation: " + ", ".join(f"{name} {value:.4g}" for name, value in scores.items()))

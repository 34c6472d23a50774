"""`mqshape compare`."""

from pathlib import Path

import click

from mqshape.cli.options import (
    folder_option,
    overwrite_option,
    training_config_option,
    training_source,
)
from mqshape.pipeline import steps

COLUMNS = {
    "training_seconds": "train (s)",
    "prediction_microseconds": "predict (us)",
    "mse": "MSE",
    "accuracy": "accuracy",
    "regret": "regret",
}


@click.command(short_help="Train six kinds of model, and compare them.")
@click.argument("data")
@folder_option
@training_config_option
@overwrite_option
def compare(data: str, folder: Path, source: str | None, overwrite: bool) -> None:
    """Train PSO-BP, BP, LSTM, GRU, SVR and MLR on one split of DATA; write a table and a plot."""
    source = training_source(source, data)
    rows = steps.compare(data, folder, source, overwrite=overwrite, progress=True)
    import pandas as pd

    def spread(values: pd.Series) -> str:
        return f"{values.mean():.4g}" + (f" +- {values.std():.2g}" if len(values) > 1 else "")

    table = rows.groupby("model", sort=False)[list(COLUMNS)].agg(spread)
    click.echo(table.rename(columns=COLUMNS).rename_axis(None).to_string())
    click.echo("Accuracy is 1 minus the mean relative error of c, and can be negative.")
    click.echo("Regret is the interpolation error over the least possible; judge by that.")
    click.echo(f"+- is the standard deviation over seeds. Every run is in {folder}.")

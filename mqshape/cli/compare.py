"""`mqshape compare`."""

from pathlib import Path

import click

from mqshape.cli.options import TRAINING_MODULES, config_option, folder_option, overwrite_option
from mqshape.cli.progress import progress_report
from mqshape.configs.loading import load_config
from mqshape.extras import require_extra

COLUMNS = {
    "training_seconds": "train (s)",
    "prediction_microseconds": "predict (us)",
    "mse": "MSE",
    "accuracy": "accuracy",
    "regret": "regret",
}


@click.command()
@click.argument("data")
@folder_option
@config_option
@overwrite_option
def compare(data: str, folder: Path, source: str, overwrite: bool) -> None:
    """Train PSO-BP, BP, LSTM, GRU, SVR and MLR on one split of DATA; write a table and a plot."""
    require_extra("train", "mqshape compare", *TRAINING_MODULES)
    config = load_config(source)
    import pandas as pd

    from mqshape.training import comparison

    with progress_report() as report:
        rows = comparison.compare(data, config, folder, overwrite, report)

    def spread(values: pd.Series) -> str:
        return f"{values.mean():.4g}" + (f" +- {values.std():.2g}" if len(values) > 1 else "")

    table = pd.DataFrame(rows).groupby("model", sort=False)[list(COLUMNS)].agg(spread)
    click.echo(table.rename(columns=COLUMNS).rename_axis(None).to_string())
    click.echo(f"+- is the standard deviation over seeds. Every run is in {folder}.")

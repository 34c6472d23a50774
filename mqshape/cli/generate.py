"""`mqshape generate`."""

import click

from mqshape.cli.options import config_option, seed_option
from mqshape.notices import counted
from mqshape.pipeline import steps


@click.command(short_help="Make training data: problems with their best c.")
@click.argument("location")
@config_option("the data set's own, or quick for a new one")
@click.option("--labels", type=int, help="Replace the config's number of labels.")
@seed_option
@click.option(
    "--workers", type=click.IntRange(1, steps.MOST_WORKERS), help="Processes. Default: one a core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
def generate(
    location: str,
    source: str | None,
    labels: int | None,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Label sums of sines with their best c, into the folder or fsspec URL LOCATION.

    Run the same command again to resume an interrupted job, or with more --labels to grow it.
    """
    if scheduler is not None and workers is not None:
        raise click.UsageError("--workers is for local runs; a cluster has its own workers.")
    stored = steps.generate(
        location,
        source,
        labels=labels,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        progress=True,
    )
    click.echo(f"{location} holds {counted(stored, 'label')}.")

"""`mqshape generate`."""

import click

from mqshape.cli.options import config_option, seed_option
from mqshape.cli.progress import progress_report
from mqshape.configs.loading import load_config, override
from mqshape.extras import require_extra


@click.command()
@click.argument("location")
@config_option
@click.option("--labels", type=int, help="Replace the config's number of labels.")
@seed_option
@click.option("--workers", type=click.IntRange(1, 1024), help="Processes. Default: one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
def generate(
    location: str,
    source: str,
    labels: int | None,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Label sums of sines with their best c, into the folder or fsspec URL LOCATION.

    Run the same command again to resume an interrupted job.
    """
    if scheduler is not None:
        if workers is not None:
            raise click.UsageError("--workers is for local runs; a cluster has its own workers.")
        require_extra("cluster", "--scheduler", "distributed", "pyarrow", "fsspec")
    require_extra("train", "mqshape generate", "pyarrow", "fsspec")
    config = override(load_config(source).generate, {"labels": labels, "seed": seed})
    from mqshape.data_gen import job

    with progress_report() as report:
        job.generate(
            config, location, workers, scheduler, lambda done: report("Labels", done, config.labels)
        )
    click.echo(f"{location} holds {config.labels:,} labels.")

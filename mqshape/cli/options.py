"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from mqshape.configs.loading import PRESETS
from mqshape.pipeline.steps import preset_for


def config_option(default: str) -> Callable:
    return click.option(
        "--config",
        "--preset",
        "source",
        metavar="NAME|FILE",
        help=f"A preset ({', '.join(PRESETS)}) or a TOML file. Default: {default}.",
    )


def training_source(source: str | None, data: str) -> str:
    """The config that was given, or else the preset that suits the data, said aloud."""
    if source is None:
        source = preset_for(data)
        click.echo(f"Using the {source} preset; --config chooses another.", err=True)
    return source


training_config_option = config_option("the preset that suits DATA")
folder_option = click.option(
    "-o",
    "--output",
    "folder",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Where the results go.",
)
seed_option = click.option("--seed", type=int, help="Replace the config's seed.")
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace existing output files.")
kernel_option = click.option(
    "--kernel",
    default="multiquadric",
    show_default=True,
    help="Or gaussian, inverse_multiquadric, wendland-3-1, wu-2-3, ...",
)

"""Options that several commands share."""

from pathlib import Path

import click

TRAINING_MODULES = ("torch", "pyswarms", "sklearn", "pyarrow", "fsspec")

config_option = click.option(
    "--config",
    "--preset",
    "source",
    default="quick",
    show_default=True,
    metavar="NAME|FILE",
    help="A preset (quick, full, paper, patch, refine) or a TOML file.",
)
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

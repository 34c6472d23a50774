"""Making a shipped network again from its preset: scripts/rebuild NAME."""

import shutil
from pathlib import Path

import click

from mqshape.configs.loading import Source
from mqshape.configs.tasks import TASKS
from mqshape.models.model import MODEL_FILE, shipped_file
from mqshape.pipeline import steps
from mqshape.storage.atomic import atomic_path
from mqshape.training.verdict import beats_shipped, verdict

PRESETS = {task.weights: task.preset for task in TASKS.values()}


def rebuild(config: Source, folder: Path, destination: Path, always: bool = False) -> str:
    """Generate and train in `folder`, or resume there; install the model unless it is worse."""
    data, run = folder / "data", folder / "run"
    steps.generate(data, config, progress=True)
    scores = steps.train(data, run, config, overwrite=True, progress=True).record["scores"]
    if beats_shipped(scores) is False and not always:
        return f"{verdict(scores)} So {destination.name} stays as it is."
    with atomic_path(destination, overwrite=True) as scratch:
        shutil.copyfile(run / MODEL_FILE, scratch)
    return f"{verdict(scores)} Installed it as {destination}."


@click.command()
@click.argument("name", type=click.Choice(list(PRESETS)))
@click.option("--folder", default="build/weights", help="For the data sets and the runs.")
@click.option("--always", is_flag=True, help="Install it even if the shipped one scores better.")
def main(name: str, folder: str, always: bool) -> None:
    """Make the shipped network NAME again. Run the same command to resume."""
    try:
        click.echo(
            rebuild(PRESETS[name], Path(folder, name), Path(str(shipped_file(name))), always)
        )
    except (ValueError, OSError) as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()

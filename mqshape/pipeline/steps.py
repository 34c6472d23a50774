"""`mqshape.generate`, `mqshape.train` and `mqshape.compare`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from mqshape.configs.loading import Source, load_config, override
from mqshape.configs.schema import Config
from mqshape.extras import require_extra
from mqshape.notices import Report
from mqshape.pipeline.progress import reporting
from mqshape.storage.atomic import NoRoomError, PathLike

if TYPE_CHECKING:
    import pandas as pd

    from mqshape.models.model import ShapeModel

Progress = bool | Report | None
DATA_MODULES = ("pyarrow", "fsspec")
TRAINING_MODULES = ("torch", "pyswarms", "sklearn", "filelock", *DATA_MODULES)
MOST_WORKERS = 1024
FULL_SIZED = 1_000_000  # labels, from which general problems can feed the shipped architecture


def generate(
    location: PathLike,
    config: Source | None = None,
    *,
    labels: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> int:
    """Label sums of sines with their best c, as ``mqshape generate`` does.

    Call it again to resume a data set, to remake damaged shards, or, with more labels, to grow it.

    Parameters
    ----------
    location : path or fsspec URL
        A new or empty folder, or a data set.
    config : str, path or dict, optional
        A preset's name, a TOML file, or the same tables as a dict. By default a data set keeps
        its own config, and a new one gets "quick".
    labels, seed : int, optional
        Replace the config's values.
    workers : int, optional
        Local processes. The default is one a core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    progress : bool or callable, optional
        True shows progress on standard error. A function is called with the name of a stage, the
        steps done and the steps in all.

    Returns
    -------
    int
        The number of labels that the data set holds.
    """
    if scheduler is not None:
        if workers is not None:
            raise ValueError("`workers` is for local runs; a cluster has its own workers.")
        require_extra("cluster", "A scheduler", "distributed", *DATA_MODULES)
    require_extra("generate", "Generating", "loky", *DATA_MODULES)
    if workers is not None and workers not in range(1, MOST_WORKERS + 1):
        raise ValueError(f"`workers` must be a whole number from 1 to {MOST_WORKERS}.")
    from mqshape.data_gen import job
    from mqshape.data_gen.dataset import Dataset

    dataset = Dataset(os.fspath(location))
    if config is None and dataset.exists:
        settings = dataset.manifest()["config"]
    else:
        settings = load_config("quick" if config is None else config).generate
    settings = override(settings, {"labels": labels, "seed": seed})
    with reporting(progress) as report, _resumable():
        workers = workers and int(workers)
        job.generate(settings, dataset.location, workers, scheduler, report)
    return settings.labels


def train(
    data: PathLike,
    output: PathLike,
    config: Source | None = None,
    *,
    model: str | None = None,
    epochs: int | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    progress: Progress = None,
) -> "ShapeModel":
    """Train a model on a data set, as ``mqshape train`` does. Call it again to resume.

    Parameters
    ----------
    data : path or fsspec URL
        A finished data set.
    output : path
        The folder for model.npz and its plots.
    config : str, path or dict, optional
        As for `generate`. The default is the preset that suits the data set.
    model : str, optional
        "pso-bp" (the default), "bp", "lstm", "gru", "svr" or "mlr".
    epochs, seed : int, optional
        Replace the config's values.
    overwrite : bool
        Whether to replace the folder's model.
    progress : bool or callable, optional
        As for `generate`.

    Returns
    -------
    model
        To pass as ``model=``. Its ``record["scores"]`` holds the validation scores.
    """
    require_extra("train", "Training", *TRAINING_MODULES)
    changes = {"model": model, "epochs": epochs, "seed": seed}
    settings = override(_training_config(data, config).train, changes)
    from mqshape.training import trainer

    with reporting(progress) as report, _resumable():
        return trainer.train(os.fspath(data), settings, _local_folder(output), overwrite, report)


def compare(
    data: PathLike,
    output: PathLike,
    config: Source | None = None,
    *,
    overwrite: bool = False,
    progress: Progress = None,
) -> "pd.DataFrame":
    """Train PSO-BP, BP, LSTM, GRU, SVR and MLR on one split, as ``mqshape compare`` does.

    Parameters
    ----------
    data, config, overwrite, progress
        As for `train`.
    output : path
        The folder for comparison.csv and its plot.

    Returns
    -------
    pandas.DataFrame
        The table, with a row for each model and seed.
    """
    require_extra("train", "Comparing", *TRAINING_MODULES)
    settings = _training_config(data, config)
    import pandas as pd

    from mqshape.training import comparison

    with reporting(progress) as report:
        rows = comparison.compare(
            os.fspath(data), settings, _local_folder(output), overwrite, report
        )
    return pd.DataFrame(rows)


def preset_for(data: PathLike) -> str:
    """The preset whose training settings suit a data set."""
    require_extra("train", "Training", *TRAINING_MODULES)
    from mqshape.data_gen.dataset import Dataset

    made = Dataset(os.fspath(data)).manifest()["config"]
    if made.task.preset != "full":
        return made.task.preset
    like_full = replace(load_config("full").generate, labels=made.labels, seed=made.seed) == made
    return "full" if like_full or made.labels >= FULL_SIZED else "quick"


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except NoRoomError as error:
        raise NoRoomError(f"{error} Run the same command to resume.") from error.__cause__


def _local_folder(output: PathLike) -> Path:
    if "://" in os.fspath(output):
        raise ValueError(f"{output} is a URL; results are written to a local folder.")
    return Path(output)


def _training_config(data: PathLike, config: Source | None) -> Config:
    return load_config(preset_for(data) if config is None else config)

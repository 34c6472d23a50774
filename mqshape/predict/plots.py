"""The leave-one-out error against c."""

import numpy as np

from mqshape.predict.choice import ShapeChoice
from mqshape.rbf.threads import single_threaded
from mqshape.storage.atomic import PathLike
from mqshape.storage.figures import saved_figure


def plot_choices(choices: list[ShapeChoice], path: PathLike, overwrite: bool) -> None:
    """Draw the curve of the data that the choices share, and mark each one's c."""
    cost = choices[0]._cost
    ends = [*np.exp(cost.bounds), *(choice.c for choice in choices)]
    sweep = np.geomspace(min(ends), max(ends), 50)
    with single_threaded():
        errors = np.array([cost.error(c) for c in sweep])
    with saved_figure(path, (7, 4.2), overwrite) as figure:
        axes = figure.subplots()
        axes.plot(sweep, errors, color="0.3")
        for colour, choice in enumerate(choices):
            label = f"{choice.method}: c = {choice.c:.4g}"
            axes.axvline(choice.c, color=f"C{colour}", linestyle="--", label=label)
        title = choices[0].kernel
        if choices[0].smoothing:
            title += f", at the smoothing of {choices[0].method}: {choices[0].smoothing:.3g}"
        axes.set(xscale="log", xlabel="c", ylabel="RMS leave-one-out error", title=title)
        if (errors > 0).any():
            axes.set_yscale("log")
        axes.legend(fontsize="small")

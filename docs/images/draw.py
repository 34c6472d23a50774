"""Draw the manual's pictures again, into this folder: python docs/images/draw.py"""

import warnings
from itertools import pairwise
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.search.state import Search, SearchSettings
from mqshape.search.walks import improved_random_walk

HERE = Path(__file__).parent
X, T = np.sort(np.r_[0, np.random.default_rng(3).random(18), 1]), np.linspace(0, 1, 500)


def curve(t):
    return 1 / (1 + 20 * (t - 0.45) ** 2) + 0.2 * np.sin(9 * t)


def fit(c):
    return RBFInterpolator(X[:, None], curve(X), kernel="multiquadric", epsilon=1 / c)(T[:, None])


@np.vectorize
def error(c):
    return np.sqrt(np.mean((fit(c) - curve(T)) ** 2))


def panels(count, height=3.2):
    return plt.subplots(1, count, figsize=(9, height), layout="constrained")


def draw_valley(axes):
    tried = np.geomspace(0.003, 3, 150)
    axes.loglog(tried, error(tried), color="0.5")
    axes.set(xlabel="c", ylabel="RMS error")


def error_against_c():
    figure, (left, right) = panels(2)
    draw_valley(right)
    left.plot(T, curve(T), color="0.85", linewidth=6, label="true")
    chosen = {"too small": 0.005, "predicted": mqshape.predict_shape(X, curve(X)), "too large": 2}
    for name, c in chosen.items():
        left.plot(T, fit(c), linewidth=1.2, label=f"c {name}")
        right.plot(c, error(c), "o", markersize=9)
    left.plot(X, curve(X), "k.")
    left.set(xlabel="x", ylabel="y", ylim=(0.1, 1))
    left.legend(fontsize="small")
    return figure


def random_walk():
    tried = []

    def objective(_, positions):
        tried.append(np.exp(positions[0]))
        return error(np.exp(positions))

    search = Search(objective, np.log([0.005]), (np.log(0.003), np.log(3)))
    improved_random_walk(search, SearchSettings(step=1.2, least_step=0.2), np.random.default_rng(0))
    path = [tried[0][0]]
    for steps in tried[1:]:
        if error(steps).min() < error(path[-1]):
            path.append(steps[error(steps).argmin()])
    figure, axes = panels(1)
    draw_valley(axes)
    axes.plot(everywhere := np.concatenate(tried), error(everywhere), "C1.", label="steps tried")
    axes.plot(path, error(path), "C0o", label="moves made")
    for start, end in pairwise(path):
        arrow = {"arrowstyle": "->", "color": "C0", "connectionstyle": "arc3,rad=-0.3"}
        axes.annotate("", (end, error(end)), (start, error(start)), arrowprops=arrow)
    axes.plot(path[-1], error(path[-1]), "C3*", markersize=15, label="the label")
    axes.legend()
    return figure


def fourier_features():
    rng, counts = np.random.default_rng(0), np.arange(1, 26, 2)
    x = np.linspace(0, 1, 60)
    kinds = {
        "smooth": np.sin(7 * x) * x,
        "a kink": 2 * np.abs(x - 0.4) - 0.5,
        "noisy": np.cos(5 * x) / 2 + 0.1 * rng.normal(size=60),
    }
    figure, (left, right) = panels(2)
    for name, y in kinds.items():
        left.plot(x, y, ".")
        with warnings.catch_warnings(action="ignore"):  # that the noisy values are noisy
            c = mqshape.predict_shape(x, y)
        rest = [np.std(y - mqshape.fourier_expansion(x, y, terms=n)(x)) / y.std() for n in counts]
        right.semilogy(counts, rest, "o-", label=f"{name}: c = {c:.2g}")
    left.set(xlabel="x", ylabel="y")
    right.set(xlabel="Fourier terms", ylabel="share left unexplained")
    right.legend(title="predicted")
    return figure


def pipeline():
    stages = [
        (
            "1. Generate",
            "mqshape/data_gen",
            "Draw sums of sines.\nA random walk finds\nthe best c of each.",
        ),
        (
            "2. Train",
            "mqshape/training",
            "A particle swarm starts\nthe network, and back-\npropagation finishes it.",
        ),
        (
            "3. Predict",
            "mqshape/predict",
            "Expand your data in a\nFourier series, and read\nc from the network.",
        ),
    ]
    figure, axes = panels(1, 1.8)
    axes.set(xlim=(-0.42, 2.56), ylim=(0, 1))
    axes.axis("off")
    for place, (title, folder, text) in enumerate(stages):
        axes.add_patch(plt.Rectangle((place - 0.39, 0.03), 0.76, 0.94, fc="#e8f0f8", ec="C0"))
        axes.text(place, 0.82, title, ha="center", size=13, weight="bold")
        axes.text(place, 0.5, text, ha="center", va="center", size=11)
        axes.text(place, 0.1, folder, ha="center", family="monospace", color="C0")
        width = 0.24 if place < 2 else 0.17
        start, end = (place + 0.37, 0.5), (place + 0.37 + width, 0.5)
        axes.annotate("", end, start, arrowprops={"arrowstyle": "->"})
        axes.text(start[0] + width / 2, 0.56, ("labels", "weights", "c")[place], ha="center")
    return figure


def hills():
    table = pd.read_csv(HERE.parents[1] / "examples" / "hills.csv")
    f = mqshape.Interpolator(table.iloc[:, :2], table.iloc[:, 2])
    return f.plot(figure=plt.figure(figsize=(11, 3.6)))


def start():
    """As the tutorial draws it."""
    rng = np.random.default_rng(0)
    t = np.r_[rng.uniform(0, 4, 40), rng.uniform(6, 10, 40)]
    f = mqshape.Interpolator(t, np.sin(t) + 0.1 * rng.normal(size=80))
    return f.plot(figure=plt.figure(figsize=(9, 3.2)))


def samples():
    rng = np.random.default_rng(1)
    waves, phases = rng.normal(size=(2, 2000)) * np.geomspace(2, 300, 2000), rng.uniform(0, 7, 2000)
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 150)] * 2), axis=-1)
    truth = np.cos(grid @ waves + phases) @ np.geomspace(1, 0.03, 2000)
    rows, columns = np.divmod(rng.choice(150**2, 300, replace=False), 150)
    f = mqshape.Interpolator(grid[rows, columns], truth[rows, columns])
    maps = truth, f(grid), *f.sample(grid, 2)
    figure, axes = plt.subplots(1, 4, figsize=(11, 3), layout="constrained")
    for axis, values, title in zip(
        axes, maps, ("Truth", "Fit", "A sample", "Another"), strict=True
    ):
        axis.imshow(values, origin="lower", vmin=truth.min(), vmax=truth.max())
        axis.set(title=title, xticks=[], yticks=[])
    axes[1].plot(columns, rows, "k.", markersize=1.5)
    return figure


if __name__ == "__main__":
    for draw in (error_against_c, random_walk, fourier_features, pipeline, hills, start, samples):
        draw().savefig(HERE / f"{draw.__name__.replace('_', '-')}.png", dpi=100)

"""Large data sets: patches beside SciPy and ferreus-rbf, compact support, and real terrain.

    python benchmarks/scale.py [PART ...] [--data FOLDER]

Each timed run has a process of its own, so that its peak memory is its own. FOLDER holds
volcano.csv and gravity_sa.csv.
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

import mqshape


def franke(points):
    """Inputs after the fifth have no effect."""
    x, y, *rest = 9 * points.T
    flat = (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )
    return flat * np.cos(sum(rest[:3]) / 4)


def ferreus(x, y):
    from ferreus_rbf import RBFInterpolator as Ferreus
    from ferreus_rbf.interpolant_config import InterpolantSettings, RBFKernelType

    fit = Ferreus(x, y[:, None], InterpolantSettings(RBFKernelType.ThinPlateSpline))
    return lambda points: np.ravel(fit.evaluate(points))


def wendland(x, y):
    """A support that holds about 30 points."""
    dim = x.shape[1]
    support = (30 / len(x) / {2: np.pi, 3: 4 * np.pi / 3}[dim]) ** (1 / dim)
    return mqshape.Interpolator(x, y, kernel="wendland-3-1", c=support)


FITTERS = {
    "mqshape": mqshape.Interpolator,
    "SciPy, 30 neighbours": lambda x, y: RBFInterpolator(x, y, neighbors=30),
    "ferreus-rbf": ferreus,
    "wendland-3-1": wendland,
}


def timed(name, n, dim, gridded, noise):
    rng = np.random.default_rng(0)
    x = rng.random((n, dim))
    queries = np.indices((100,) * dim).reshape(dim, -1).T / 99 if gridded else rng.random((n, dim))
    y, start = franke(x) + noise * rng.normal(size=n), time.perf_counter()
    surface = FITTERS[name](x, y)
    fitted = time.perf_counter()
    values = surface(queries)
    done = time.perf_counter()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return (
        f"{name:22}{n:>10,} in {dim}-D  fit {fitted - start:5.2f} s  total {done - start:5.2f} s  "
        f"RMSE {np.sqrt(np.mean((values - franke(queries)) ** 2)):.1e}  peak {megabytes:.0f} MB"
    )


def isolated(name, n, dim=2, gridded=False, noise=0.0):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(pool.submit(timed, name, n, dim, gridded, noise).result(), flush=True)


def peers():
    for name in ["mqshape", "SciPy, 30 neighbours"] + ["ferreus-rbf"] * bool(
        find_spec("ferreus_rbf")
    ):
        isolated(name, 100_000)


def million():
    isolated("mqshape", 1_000_000)
    isolated("mqshape", 225_000, 3, gridded=True)


def noisy():
    for n in (10_000, 100_000, 1_000_000):
        isolated("mqshape", n, noise=0.02)


def switch():
    for n in (550, 650, 2900, 3100):
        isolated("mqshape", n)


def inputs():
    for n, dim, noise in ((20_000, 10, 0), (20_000, 10, 0.02), (200_000, 20, 0)):
        isolated("mqshape", n, dim, noise=noise)


def compact():
    for dim in (2, 3):
        isolated("wendland-3-1", 100_000, dim)


def image():
    pixels = np.indices((500, 500)).reshape(2, -1).T
    shade = np.round(180 * franke(pixels / 499) + 60 * (np.hypot(*(pixels - 300).T) < 90))
    known, start = np.random.default_rng(0).random(len(pixels)) > 0.3, time.perf_counter()
    miss = mqshape.Interpolator(pixels[known], shade[known])(pixels[~known]) - shade[~known]
    print(
        f"500 x 500 image: RMSE {miss.std():.2f} grey levels in {time.perf_counter() - start:.1f} s"
    )


def thin_plate(neighbours):
    def fit(x, y):
        sites, site = np.unique(x, axis=0, return_inverse=True)
        return RBFInterpolator(
            sites, np.bincount(site, y) / np.bincount(site), neighbors=neighbours
        )

    return fit


def terrain(folder):
    fitters = {"mqshape": mqshape.Interpolator} | {
        f"thin plate {k}": thin_plate(k) for k in (30, 60)
    }
    for name in ("volcano", "gravity_sa"):
        table = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        x, y = table[:, :-1], table[:, -1]
        site = np.unique(x, axis=0, return_inverse=True)[1]
        fold = np.random.default_rng(0).permutation(site.max() + 1)[site] % 5
        for label, fit in fitters.items():
            misses = [
                fit(x[fold != k], y[fold != k])(x[fold == k]) - y[fold == k] for k in range(5)
            ]
            print(f"{name:12}{label:16}5-fold RMSE {np.sqrt(np.mean(np.hstack(misses) ** 2)):.4g}")


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (peers, million, noisy, switch, inputs, compact, image)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=", ".join(parts))
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    for chosen in arguments.parts or ([] if arguments.data else parts):
        parts[chosen]()
    if arguments.data:
        terrain(arguments.data)

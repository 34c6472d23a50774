"""Averages, chances, samples and refits, on made fields.

    python benchmarks/totals.py {averages,chances,refit,speed} [--seed 1] [--cases 100]

`speed` puts GSTools beside mqshape if that is installed.
"""

import argparse
import resource
import time
import warnings
from importlib.util import find_spec

import numpy as np
import shapely
from field_cases import random_field, surveys
from scipy.stats import qmc

import mqshape
from mqshape.rbf.measures import root_mean_square

SMALL, LARGE = (40, 450), (800, 20_000)
CHANCES, WITHIN = np.array([0.1, 0.5, 0.9]), 0.04
PEER_SIDE = 100  # of the grid for GSTools, which would take about half an hour on 300 x 300
FLOOR = 1e-4  # of the spread; smaller errors count as that


def averages(seed, cases):
    """How often the true mean of a box is within 1.96 standard errors."""
    for sizes, count in ((SMALL, cases), (LARGE, cases // 4)):
        covers = []
        for number in range(count):
            (one,), rng = surveys(seed, number, sizes), np.random.default_rng(number)
            f, unit = mqshape.Interpolator(one.x, one.y), qmc.Sobol(2, seed=rng).random(2**14)
            hits = []
            for sides in rng.uniform(0.06, 0.4, (20, 2)):
                low = rng.uniform(0, 1 - sides)
                points, found = low + sides * unit, f.average(shapely.box(*low, *low + sides))
                # The same points serve both, so that their own error cancels.
                hits.append(abs(np.mean(f(points) - one.truth(points))) <= 1.96 * found.std)
            covers.append(np.mean(hits))
        print(
            f"{count} sets of {sizes[0]} to {sizes[1]} points: cover {np.mean(covers):.3f}, "
            f"least {min(covers):.2f}, under 0.75 in {np.sum(np.array(covers) < 0.75)}"
        )


def chances(seed, cases):
    """How often places that are given a chance are in fact over the level."""
    hits = {}
    for number in range(cases):
        (one,) = surveys(seed, number, LARGE if number % 7 == 0 else SMALL)
        f, points = mqshape.Interpolator(one.x, one.y), qmc.Sobol(2, seed=number).random(4096)
        kind = one.name.split(",")[0] if number % 5 < 3 else "textbook"
        for level in np.quantile(one.y, [0.25, 0.5, 0.75, 0.9]):
            given = f._joint_errors.chance_above(points, level)[:, 0]
            for chance in CHANCES:
                is_over = one.truth(points[np.abs(given - chance) < WITHIN]) > level
                for group in ("all", kind):
                    hits.setdefault(group, {}).setdefault(chance, []).extend(is_over)
    for group, found in hits.items():
        print(f"{group:10}", *(f"{100 * np.mean(one):5.1f}%" for one in found.values()))


def timed(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        start = time.perf_counter()
        found = function(*arguments, **keywords)
        return found, time.perf_counter() - start, [str(one.message) for one in caught]


def refit(seed, cases):
    """On the next field of the same kind, and on one of another kind."""
    points = qmc.Sobol(2, seed=0).random(1024)
    for kind in ("same", "other"):
        rows = []
        for number in range(cases):
            first, second = surveys(seed, number, (300, 300), days=2)
            if kind == "other":
                (second,) = surveys(seed, cases + 7 * number // 5, (300, 300))
            f = mqshape.Interpolator(first.x, first.y)
            new, new_time, _ = timed(mqshape.Interpolator, second.x, second.y)
            kept, kept_time, notes = timed(f.refit, second.x, second.y)
            misses = [one(points) - second.truth(points) for one in (kept, new)]
            errors = np.maximum(root_mean_square(np.transpose(misses)), FLOOR * second.y.std())
            cover = np.mean(np.abs(misses[0]) <= 1.96 * kept.std(points, noise=False))
            has_warned = any("no longer suit" in note for note in notes)
            rows.append([kept_time / new_time, errors[0] / errors[1], cover, has_warned])
        times, ratios, covers, warned = np.transpose(rows)
        print(
            f"{kind} kind: time {np.exp(np.log(times).mean()):.2f} (most {times.max():.2f}), error "
            f"{np.exp(np.log(ratios).mean()):.2f}, cover {covers.mean():.2f}; {warned.sum():.0f} "
            f"of {cases} warn; worst error without a warning {ratios[warned == 0].max():.2f}"
        )


def grid_of(side):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2, indexing="ij"), axis=-1)


def speed(seed, _):
    rng = np.random.default_rng(seed)
    x = rng.random((2000, 2))
    y = random_field(rng, 0.9, 2)(x) + 0.05 * rng.normal(size=len(x))
    f, square = mqshape.Interpolator(x, y), shapely.box(0, 0, 1, 1)
    for side in (PEER_SIDE, 300, 949):
        seconds = timed(f.sample, grid_of(side), 100)[1]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"samples on {side} x {side}: {seconds:.1f} s, peak {peak:.2f} GB", flush=True)
    cells = shapely.voronoi_polygons(shapely.multipoints(rng.random((1000, 2))))
    districts = shapely.segmentize(shapely.intersection(shapely.get_parts(cells), square), 0.002)
    print(f"1,000 polygons: {timed(lambda: [f.average(one) for one in districts])[1]:.1f} s")
    if find_spec("gstools"):
        gstools_speed(x, y, districts)


def gstools_speed(x, y, districts):
    """It has no error of a polygon's mean, so that is taken from the samples on the grid."""
    import gstools

    start, model = time.perf_counter(), gstools.Stable(dim=2)
    model.fit_variogram(*gstools.vario_estimate(x.T, y), nugget=True)
    field = gstools.CondSRF(gstools.krige.Ordinary(model, x.T, y))
    field.set_pos(grid_of(PEER_SIDE).reshape(-1, 2).T)
    samples = np.array([field(seed=seed, chunk_size=10_000).copy() for seed in range(100)])
    print(f"GSTools, samples on {PEER_SIDE} x {PEER_SIDE}: {time.perf_counter() - start:.1f} s")
    nodes = shapely.STRtree(shapely.points(grid_of(PEER_SIDE).reshape(-1, 2)))
    within = (nodes.query(one, "contains") for one in districts)
    means = [samples[:, rows].mean(1).std() for rows in within if len(rows)]
    print(f"GSTools, {len(means):,} polygons from them: {time.perf_counter() - start:.1f} s in all")


if __name__ == "__main__":
    parts = {one.__name__: one for one in (averages, chances, refit, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cases", type=int, default=100)
    args = parser.parse_args()
    warnings.simplefilter("ignore", mqshape.MqshapeWarning)
    parts[args.part](args.seed, args.cases)

"""One function on one node set, with the probes at which a whole fit's true error is taken."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import DENSE_NODES
from mqshape.data_gen.functions import draw_mixture
from mqshape.data_gen.nodes import EVEN_LAYOUTS, box_probes, draw_index, draw_layout, hull_probes
from mqshape.data_gen.readings import draw_misreadings
from mqshape.data_gen.sines import directions, log_uniform, standardise
from mqshape.rbf.geometry import level_counts

# Shares of the problems.
LARGE, EMBEDDED, CONTOURED, RUGGED, UNEVEN_NOISE, OUTSIDE = 0.25, 0.15, 0.07, 0.35, 0.35, 0.45
KNOWN_ERRORS = 0.07  # come with each reading's sigma
IDLE = 0.2  # may have inputs that do nothing
DENSE_SURVEYS = 0.1  # of those in two inputs: large and rugged, along lines
SMALL_NODES, CONTOUR_SIDE = 600, 150
TABLES, RAGGED = ("grid", "table", "sweeps"), 0.4
SURVEYS = ("lines", "tracks", "sweeps", "boreholes", "voids")  # half of rugged fields get these


@dataclass(frozen=True)
class BandProblem:
    """`readings` are new ones at the probes. Those that are `usual` lie where people mostly ask."""

    layout: str
    family: str
    nodes: np.ndarray
    values: np.ndarray
    probes: np.ndarray
    truth: np.ndarray
    readings: np.ndarray
    usual: np.ndarray
    sigma: np.ndarray | None = None


def draw_band_problem(config: GenerateConfig, rng: np.random.Generator) -> BandProblem:
    dim, count = 1 + draw_index(config.dimension_shares, rng), config.functions_per_set
    kind = rng.random() if dim == 2 and not config.layouts else 0.5
    if kind < CONTOURED:
        return _contoured(rng, _draw_size(config, rng, dim), count)
    if kind > 1 - DENSE_SURVEYS:
        least = max(config.min_nodes, config.max_nodes // 8)
        config = replace(config, layouts=("lines", "tracks"), min_nodes=min(least, DENSE_NODES))
    own_dim = int(rng.integers(1, dim)) if dim > 1 and rng.random() < EMBEDDED else dim
    nodes, rugged = np.zeros((0, own_dim)), rng.random() < RUGGED or kind > 1 - DENSE_SURVEYS
    names = config.layouts or (SURVEYS if rugged and rng.random() < 0.5 else ())
    while len(nodes) < config.min_nodes or np.ptp(nodes, axis=0).min() < 1e-4:
        layout, nodes = draw_layout(rng, own_dim, _draw_size(config, rng, dim), 2, names)
        nodes = nodes[np.sort(rng.permutation(len(nodes))[: config.max_nodes])]
    n, usual = len(nodes), np.arange(count) < 0.7 * count
    inner = (box_probes if layout in EVEN_LAYOUTS else hull_probes)(rng, nodes, 3 * count)
    points = np.vstack([nodes, np.resize(inner, (usual.sum(), own_dim))])
    if own_dim < dim:
        layout, points = f"{layout}-embedded", _embedded(rng, points, dim)
    points = np.vstack([points, _other_probes(rng, points[:n], count - usual.sum())])
    # Where an input is idle, the rows of a table foretell one another exactly.
    felt = rng.permutation(dim)[: rng.integers(1, dim + 1) if rng.random() < IDLE else dim]
    if rugged:
        family, exact = "rugged", _rugged(rng, points[:, felt], n)
    else:
        (family,), columns = draw_mixture(rng, points[:, felt], n, 1)
        exact = columns[:, 0]
    noise = draw_misreadings(rng, exact[:, None], config.noisy_share)[:, 0]
    if rng.random() < UNEVEN_NOISE:
        noise *= _noise_levels(rng, points, n)
    kept, asked, runs = np.arange(n), np.arange(n, n + count), rng.spawn(1)[0]
    if layout in TABLES and dim > 1 and runs.random() < RAGGED:
        counts = np.array(level_counts(points[:n]))
        axis = runs.choice(dim, p=(1 / counts) / (1 / counts).sum())
        exact, layout = exact + _between_runs(runs, points, n, axis), f"{layout}-ragged"
        # People ask for the cells that a table lacks, which lie on its other inputs' levels.
        lacking = _lacking(runs, points[:n, axis], n - config.min_nodes)
        if len(lacking) > n / 20:
            asked[: count // 2] = runs.choice(lacking, count // 2)
        kept = np.delete(kept, lacking)
    sigma, gauges = None, rng.spawn(1)[0]
    if gauges.random() < KNOWN_ERRORS:
        sigma = _known_errors(gauges, points, n)
        noise = sigma * gauges.normal(size=len(points))
    read = exact + noise
    return BandProblem(
        layout,
        str(family),
        points[kept],
        read[kept],
        points[asked],
        exact[asked],
        read[asked],
        usual,
        None if sigma is None else sigma[kept],
    )


def _lacking(rng: np.random.Generator, column: np.ndarray, most: int) -> np.ndarray:
    """Odd rows of a table, and all or nearly all of some of its inner levels."""
    inner = np.unique(column)[1:-1][rng.integers(3) :: rng.integers(2, 5)]
    chances = np.where(np.isin(column, inner), rng.choice([1, 0.85]), rng.choice([0, 0.1]))
    return rng.permutation(np.flatnonzero(rng.random(len(column)) < chances))[:most]


def _draw_size(config: GenerateConfig, rng: np.random.Generator, dim: int) -> int:
    """Large sets are rarer in many inputs, where each takes ten times as long."""
    least = max(config.min_nodes, 2 * dim + 1)
    share = LARGE * min(1, (2.5 / dim) ** 2) if least < SMALL_NODES else 1
    if config.max_nodes > SMALL_NODES and rng.random() < share:
        least, most, place = max(least, SMALL_NODES), config.max_nodes, rng.beta(1, 1.6)
    else:
        most, place = max(min(config.max_nodes, SMALL_NODES), least), rng.beta(2, 1.2)
    return round(least * (most / least) ** place)


def _other_probes(rng: np.random.Generator, nodes: np.ndarray, count: int) -> np.ndarray:
    """Close to nodes, in the corners of their box, and in some problems beyond it."""
    low, high, dim = nodes.min(0), nodes.max(0), nodes.shape[1]
    reach = log_uniform(rng, 0.02, 3) if rng.random() < OUTSIDE else 0.0
    steps = log_uniform(rng, 0.005, 1, count) / len(nodes) ** (1 / dim)
    near = rng.choice(nodes, count) + (high - low) * directions(rng, count, dim) * steps[:, None]
    widths = 1 + 2 * reach * rng.random((count, 1))
    anywhere = (low + high) / 2 + (high - low) * widths * (rng.random((count, dim)) - 0.5)
    return np.where(rng.random((count, 1)) < 0.4, near.clip(low, high), anywhere)


def _embedded(rng: np.random.Generator, points: np.ndarray, dim: int) -> np.ndarray:
    """On a flat or winding curve or sheet in more inputs, as when inputs are correlated."""
    own, unit = points.shape[1], (points - points.min(0)) / np.ptp(points, axis=0)
    flat = unit @ rng.normal(0, 0.6, (own, dim))
    if rng.random() < 0.3:
        return flat
    rates = rng.normal(0, log_uniform(rng, 1, 14 / own**2 + 1), (own, dim))
    return flat + rng.uniform(0.1, 1, dim) * np.sin(unit @ rates + 7 * rng.random(dim))


def _rugged(rng: np.random.Generator, points: np.ndarray, n: int) -> np.ndarray:
    """Ground, rain or ore: sines under a power law, which may be skewed, or calm in places."""
    dim = points.shape[1]
    unit = (points - points[:n].min(0)) / np.ptp(points[:n], axis=0).max()
    unit = unit @ (np.eye(dim) + rng.choice([0, 0.5]) * rng.normal(size=(dim, dim)))

    def field(longest: float, finest: float, power: float) -> np.ndarray:
        omega = np.geomspace(longest, finest, count := int(log_uniform(rng, 12, 200)))
        waves = np.cos(unit @ (directions(rng, count, dim).T * omega) + 7 * rng.random(count))
        return standardise(waves @ omega**-power, n)

    # Readings along a track may resolve all that is lost between the tracks.
    finest = np.pi * n ** (1 / dim) * log_uniform(rng, 0.4, rng.choice([4, 30])) + 10
    detail = field(
        log_uniform(rng, 2, max(finest / 8, 6) ** 0.8 + 4), finest, rng.uniform(0.2, 1.4)
    )
    detail *= np.exp(rng.choice([0, 0.4, 0.9]) * field(2, log_uniform(rng, 4, 40), 0.5))
    values = standardise(detail + rng.choice([0, 1, 4]) * field(1, 5, 1), n)
    if (style := rng.random()) < 0.4:
        values = np.exp(rng.uniform(0.2, 1.1) * values.clip(None, 5))
    elif style < 0.48:
        values = np.logaddexp(0, 8 * (values + rng.normal(0, 0.5)))
    return standardise(values, n)


def _between_runs(rng: np.random.Generator, points: np.ndarray, n: int, axis: int) -> np.ndarray:
    """A simulator changes regime between the levels of an input: kinks, whose size varies."""
    unit = (points - points[:n].min(0)) / np.ptp(points[:n], axis=0)
    levels, dim = len(np.unique(unit[:n, axis])), unit.shape[1]
    knots = np.sort(rng.random(rng.integers(2, 4 + min(levels, 12))))
    along = unit[:, axis] + rng.choice([0, 0.2]) * np.sin(unit @ rng.normal(0, 2, dim))
    kinks = np.interp(along, knots, np.cumsum(rng.normal(size=len(knots))))
    sizes = np.exp(np.sin(unit @ rng.normal(0, 2, dim) + 7 * rng.random()))
    return log_uniform(rng, 0.003, 0.5) * kinks * sizes


def _noise_levels(rng: np.random.Generator, points: np.ndarray, n: int) -> np.ndarray:
    """Factors up to 1, which rise gently or abruptly across the data, or around a place in it."""
    offsets = (points - rng.choice(points[:n])) / np.ptp(points[:n], axis=0)
    along = offsets @ directions(rng, 1, points.shape[1])[0]
    if rng.random() < 0.3:
        along = np.linalg.norm(offsets, axis=1)
        along = (along - np.quantile(along[:n], rng.uniform(0.15, 0.7))) * rng.choice([-1, 1])
    quiet = (1 + np.tanh(log_uniform(rng, 1.5, 100) * along)) / 2
    return log_uniform(rng, 0.01, 0.5) ** quiet


def _known_errors(rng: np.random.Generator, points: np.ndarray, n: int) -> np.ndarray:
    """They may vary by place, and from node to node; and a few nodes may be all but worthless."""
    sigma = np.full(len(points), log_uniform(rng, 1e-3, 0.5))
    if rng.random() < UNEVEN_NOISE:
        sigma *= _noise_levels(rng, points, n)
    sigma[:n] *= np.exp(rng.choice([0, 0.5, 1.5]) * rng.normal(size=n))
    is_poor = rng.random(n) < rng.choice([0, 0.05, 0.2])
    sigma[:n] *= np.where(is_poor, log_uniform(rng, 5, 3000), 1)
    return sigma


def _contoured(rng: np.random.Generator, n: int, count: int) -> BandProblem:
    """Nodes where a few heights cross the edges of a fine grid, as on a digitised map."""
    side = np.linspace(0, 1, CONTOUR_SIDE)
    grid, probes = np.stack(np.meshgrid(side, side), axis=-1), rng.random((count, 2))
    exact = _rugged(rng, np.vstack([grid.reshape(-1, 2), probes]), CONTOUR_SIDE**2)
    heights, lines = exact[:-count].reshape(grid.shape[:2]), int(rng.integers(3, 14))
    nodes, values = [], []
    interval = np.ptp(heights) / lines
    first = heights.min() + interval / 2
    for level in first + interval * np.arange(lines):
        for places, above in ((grid, heights - level), (grid.swapaxes(0, 1), heights.T - level)):
            crosses = above[:-1] * above[1:] < 0
            share = (above[:-1][crosses] / (above[:-1] - above[1:])[crosses])[:, None]
            nodes.append((1 - share) * places[:-1][crosses] + share * places[1:][crosses])
            values.append(np.full(len(share), level))
    x, y = np.vstack(nodes), np.concatenate(values)
    kept, truth = rng.permutation(len(x))[: 3 * n + 100], exact[-count:]
    # Terraces and hollows between the lines leave no trace on them.
    waves = np.sin(np.pi * rng.integers(1, 3) * (truth - first) / interval)
    truth = truth + rng.uniform(0, 0.2) * interval * waves * np.cos(probes @ rng.normal(0, 4, 2))
    usual = np.ones(count, dtype=bool)
    return BandProblem("contours", "rugged", x[kept], y[kept], probes, truth, truth, usual)

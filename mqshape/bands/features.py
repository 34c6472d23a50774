"""The band network's inputs: the plain formula beside all other evidence, mostly as log ratios.

Changing any of their numbers needs a new name in `band_outputs`, and new weights.
"""

import numpy as np

from mqshape.bands.evidence import BALL_SITES
from mqshape.bands.formula import Formula
from mqshape.bands.spacing import row_sums

Features = list[np.ndarray]  # each of which can be broadcast to (m, k)


def features_of(formula: Formula) -> np.ndarray:
    """A row for each point and value column. The last is the unseen share of the squared error."""
    groups = _kriging, _left_out, _tables, _values, _layout
    features = [feature for group in groups for feature in group(formula)]
    table = np.empty((len(features), *formula.y.shape), dtype=np.float32)
    for row, feature in zip(table, features, strict=True):
        row[:] = feature
    # Logs of errors span dozens of units, and a rare extreme should not sway the network.
    table = 4 * np.arcsinh(table.reshape(len(table), -1).T / 4)
    share = formula.unseen / (formula.seen + formula.unseen + 1e-300)
    return np.hstack([table, share.reshape(-1, 1)], dtype=np.float32)


def _beside_level(squares: np.ndarray, formula: Formula) -> np.ndarray:
    return np.log(squares * np.exp(-formula.level) + 0.5)


def _kriging(formula: Formula) -> Features:
    sites, overall, level = formula.sites, formula.evidence.overall, formula.level
    strengths = [
        *(sites[f"{width} strength"] for width in ("close", "wide")),
        *(sites[f"strength without {size}"] for size in BALL_SITES),
        *(overall[f"{kind} strength"] for kind in ("ball", "typical ball", "level")),
    ]
    variances = sites["log variance"], overall["ball log variance"], overall["level log variance"]
    return [
        *(level, formula.t, formula.in_gaps - level),
        _beside_level(formula.disagreement, formula),
        *(one - sites["usual strength"] for one in strengths),
        *(one - formula.log_variance for one in variances),
    ]


def _left_out(formula: Formula) -> Features:
    """From the nearest node to the whole set; their noise; and after thinning."""
    sites, nodes, overall = formula.sites, formula.nearby.fields, formula.evidence.overall
    usual, level = sites["usual error"], formula.level
    errors = [
        *(nodes[f"{width} error"] for width in ("own", "near", "local")),
        *(nodes[f"{width} signal"] for width in ("near", "local")),
        *(sites["close error"], sites["wide error"], overall["error"], formula.site_error),
    ]
    return [
        usual - level,
        *(one - usual for one in errors),
        overall["error"] - overall["typical error"],
        *(formula.noisy, np.exp(np.minimum(sites["noise"] - usual, 0))),
        np.exp(overall["noise"] - overall["error"]),
        *(formula.thinned - level, *(formula.thinned_errors - level), *formula.wider),
    ]


def _tables(formula: Formula) -> Features:
    """Leaving out whole levels, on the axes on which a point lies between two."""
    sites, (between, strengths) = formula.sites, np.zeros((2, *formula.y.shape))
    for axis, share in formula.between.items():
        between += share
        strengths += share * (sites[f"level strength {axis}"] - sites["usual strength"])
    return [between, _beside_level(formula.level_errors, formula), strengths / (between + 0.3)]


def _values(formula: Formula) -> Features:
    evidence, nodes = formula.evidence, formula.nearby.fields
    within, slope = formula.y - formula.excess, evidence.overall["slope"]
    return [
        *(nodes[f"{width} detail"] - formula.level for width in ("near", "local")),
        _beside_level(formula.variation + 1e-10, formula),
        *(slope * (within - formula.sites["value"]), slope * within),
        *(np.log(np.abs(formula.excess) + 0.05), nodes["share of ties"]),
    ]


def _layout(formula: Formula) -> Features:
    evidence, nearby, scatter = formula.evidence, formula.nearby, formula.site_scatter
    log_gap = np.log(nearby.gap + 0.03 * formula.spacing)
    offset = row_sums((formula.place - formula.sites["place"]) ** 2)
    plain_offset = row_sums((formula.plain_place - formula.sites["plain place"]) ** 2)
    return [
        *(log_gap - nearby.fields[name] for name in ("log spacing", "log radius")),
        *(log_gap, np.log1p(evidence.reach / formula.spacing), np.log(formula.beyond + 0.01)),
        *(nearby.weight, nearby.lopsided, offset / scatter, np.log(plain_offset / scatter + 0.1)),
        *np.log([*evidence.site_nodes.shape, evidence.share_of_sites + 0.05]),
    ]

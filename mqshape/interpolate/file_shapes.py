"""The shapes of the arrays in a saved surface, by each record's tag.

A surface takes d inputs and gives k columns, and was fitted to s sites.
"""

from typing import Any

import numpy as np

from mqshape.rbf.polynomial import term_count
from mqshape.storage.shapes import ANY, Shapes, Sizes, fits

POWERS = "p d < 41"


def _on_frame(record: Any, _: Sizes) -> Sizes:
    return {"d": len(record.frame.axes)}


def _on_axes(record: Any, _: Sizes) -> Sizes:
    return {"d": len(record.axes)}


def _under(body: Any, sizes: Sizes) -> Sizes:
    """Before version 4, the coarser levels had sites of their own."""
    return _on_axes(body, sizes) | {"s": ANY if body.fine.shrinkage is None else sizes["s"]}


def _terms(degree: Any, sizes: Sizes) -> int:
    """Of a polynomial; -1 if the degree is none that a fit could have."""
    return term_count(sizes["d"], degree) if -1 <= degree <= 40 else -1


def _holds_each_column_once(fit: Any, sizes: Sizes) -> bool:
    columns = np.concatenate([part.columns for part in fit.parts])
    inputs = len(fit.chart.origins) if fit.chart else sizes["d"]
    placed = (fit.chart is None) == (fit.places is None) and inputs == sizes["e"]
    width = sizes["k"] // 2 if fit.wrap else sizes["k"]
    has_rows = fit.row_sites is not None and np.shape(fit.row_values) == (sizes["r"], width)
    placed = placed and (has_rows or (fit.row_sites is None and fit.row_values is None))
    return placed and np.array_equal(np.sort(columns), np.arange(sizes["k"]))


_SITES = {"y": "s k", "rows": "s < 5000000", "scatter": "|k", "smoothing": "|*"}
SHAPES = {
    "fit": Shapes(
        {"x": "s a", "ridge": "s", **_SITES},
        {"solution": _on_frame},
        lambda fit, sizes: sizes["a"] == len(fit.frame.axes),
    ),
    "fit-2": Shapes(
        {"x": "s e", "slack": "s", "places": "s d", "sigma": "", **_SITES}
        | {"row_sites": "r < s", "row_values": "r *"},
        {
            "parts": lambda _, sizes: {"d": sizes["e"]},
            "jumps": lambda _, sizes: {"d": sizes["e"]},
        },
        _holds_each_column_once,
    ),
    "part": Shapes(
        {"columns": "* < k", "spikes": "* < s", "strays": "* < s"},
        {
            "body": lambda part, sizes: {"k": len(part.columns), "s": len(part.kept(sizes["s"]))},
            "extras": lambda part, _: {"k": len(part.columns), "s": len(part.strays)},
        },
    ),
    "body": Shapes(
        {"axes": "* < d"},
        {"fine": _on_axes, "limits": _on_axes, "coarse": _under, "middle": _under},
        lambda body, sizes: (
            not body.ends or all(map(fits, body.ends, ("8", "8 k"), (sizes, sizes)))
        ),
    ),
    "level": Shapes(
        {"weights": "m", "shrinkage": "n"},
        holds=lambda one, sizes: (
            len(one.settings) == sizes["m"] and sizes.get("n", 1) in (1, sizes["s"])
        ),
    ),
    "solution": Shapes({"c": "|s", "degree": "", "left_out": "s k"}),
    "settings": Shapes({"scale": "d", "c": "|s", "smoothing": "", "degree": ""}),
    "noise-field": Shapes({"sites": "n *", "variances": "n"}),
    "chart": Shapes(
        {"periods": "d", "sphere": "* < d", "tangent": "3 3"},
        holds=lambda chart, _: len(chart.sphere) in (0, 2),
    ),
    "confinement": Shapes({"low": "", "high": "", "margins": "2 k"}),
    "relations": Shapes({"centre": "k", "units": "k", "directions": "r k", "ranges": "2 r"}),
    "wrap": Shapes({"period": "", "start": ""}),
    "warp": Shapes({"low": "d", "high": "d", "bends": "d", "pivots": "d", "turn": "d d"}),
    "frame": Shapes({"axes": "a < d", "origin": "a", "scale": "a"}, {"warp": _on_axes}),
    "framed": Shapes(inner={"inner": _on_frame}),
    "limits": Shapes({"box": "2 d", "box_margin": "2 d", "band": "2 k", "band_margin": "k"}),
    "exponential": Shapes({"ceiling": "k"}),
    "mixture": Shapes(
        {"shares": "m", "smoothings": "m"},
        holds=lambda one, sizes: len(one.members) == sizes["m"] > 0,
    ),
    "remote": Shapes({"box": "2 d", "distance": "d"}),
    "jump": Shapes(
        {"axis": " < d", "low": "", "high": "", "error": "k", "reach": ""},
        {"height": lambda one, _: {"s": len(one.height.x)}},
        holds=lambda one, _: one.low < one.high and one.reach > 0,
    ),
    "lagrange-ends": Shapes({"x": "8", "y": "8 k"}),
    "blend": Shapes(
        {"stretches": "m d", "metric": "d", "nodes": "n d", "reach": "n"}
        | {"squared_errors": "n m", "prior": "m", "gap_shares": "m"}
    ),
    "expansion": Shapes(
        {"centres": "n d", "c": "|n", "weights": "n k", "powers": POWERS}
        | {"coefficients": "p k", "tail_scale": "|d"}
    ),
    "sparse-expansion": Shapes({"neighbours": ""}),
    "extended-expansion": Shapes(
        {"centres": "n d", "c": "", "scale": "d", "weights": "2 n k", "powers": POWERS}
        | {"coefficients": "2 p k", "origin": "d", "tail_scale": "d", "magnitude": "k"}
    ),
    "nearest-fits": Shapes(
        {"x": "n d", "y": "n k", "ridge": "n", "c": "", "neighbours": " < n"},
        holds=lambda one, sizes: 0 <= _terms(one.degree, sizes) <= 2000,
    ),
    "patch-surface": Shapes(
        {"x": "n d", "centres": "m d", "radii": "m", "members": "m q < n", "c": "m"}
        | {"degrees": "m", "smoothing": "m", "weights": "m q k", "coefficients": "m p k"}
        | {"box": "2 d", "margin": "d"},
        holds=lambda one, sizes: _terms(int(one.degrees.max()), sizes) == sizes["p"],
    ),
    "planes": Shapes({"normals": "m d", "offsets": "m"}),
    "tile-surface": Shapes(
        {"c": "", "x": "n d", "members": "m q < n", "centres": "m d", "weights": "m q k"}
        | {"coefficients": "m p k"},
        holds=lambda one, sizes: (
            _terms(one.degree, sizes) == sizes["p"] and len(one.planes.offsets) + 1 == sizes["m"]
        ),
    ),
    "surrogate-box": Shapes({"middle": "d", "factor": "d"}),
    "least-squares-fit": Shapes(
        {"centres": "n d", "c": ""},
        holds=lambda fit, sizes: len(fit.expansion.centres) == sizes["n"],
    ),
    "design-spline-fit": Shapes({"error": "k"}),
    "weighted-mean": Shapes({"sites": "n d", "widths": "n", "coefficients": "n k"}),
    "radial-series": Shapes(
        {"sites": "n d", "reach": "", "coefficients": "* n k", "mean": "k"},
        holds=lambda one, _: len(one.coefficients) > 1,
    ),
}

"""The labels of the band network: a whole fit's true errors, beside what `std` is made from."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from mqshape.bands.features import features_of
from mqshape.bands.formula import Formula
from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import BAND_LABELS
from mqshape.data_gen.band_problems import BandProblem
from mqshape.data_gen.labelling import Columns
from mqshape.interpolate.interpolator import Interpolator
from mqshape.notices import MqshapeWarning

# A share of the fits have one of the settings that users fix.
FIXED_SHARE = 0.1
FIXED: tuple[dict[str, Any], ...] = (
    {"blend": False},
    {"smoothing": 0},
    {"neighbors": 30},
    *({"kernel": name} for name in ("thin_plate_spline", "cubic", "linear")),
    *({"kernel": name} for name in ("gaussian", "inverse_multiquadric")),
)


def label_bands(problem: BandProblem, config: GenerateConfig, rng: np.random.Generator) -> Columns:
    settings = FIXED[rng.integers(len(FIXED))] if rng.random() < FIXED_SHARE else {}
    fit = partial(Interpolator, problem.nodes, problem.values, sigma=problem.sigma)
    with warnings.catch_warnings(action="ignore", category=MqshapeWarning):
        try:
            return band_rows(problem, fit(**settings))
        except ValueError:  # some nodes are refused with a fixed setting
            return band_rows(problem, fit())


def band_rows(problem: BandProblem, surface: Interpolator) -> Columns:
    """Errors are in spreads of the values."""
    (evidence,), (part,) = surface._diagnostics.evidence, surface._fit.parts
    probes = problem.probes[:, part.body.axes]
    formula = Formula(evidence, probes, evidence.surface.values(probes))
    misses = np.abs(surface(problem.probes) - [problem.truth, problem.readings])
    stds = np.sqrt([formula.seen + formula.unseen, formula.noise])[..., 0]
    features = features_of(formula)
    labels = np.vstack([misses / evidence.data.spread, stds, problem.usual])
    (n, dim), count = problem.nodes.shape, len(features)
    return {
        "dim": np.full(count, dim, dtype=np.int8),
        "n": np.full(count, n, dtype=np.int32),
        "layout": np.full(count, problem.layout),
        "family": np.full(count, problem.family),
        **dict(zip(BAND_LABELS, labels.astype(np.float32), strict=True)),
        "features": features,
    }

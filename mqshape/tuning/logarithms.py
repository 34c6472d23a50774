"""Fits to the logarithm of positive values, as companions in a blend.

Where values span a wide ratio, their errors and their roughness tend to grow with them.
"""

from dataclasses import replace

import numpy as np

from mqshape.surfaces.exponential import Exponential
from mqshape.tuning.judge import Trial
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data


def spans_a_wide_ratio(data: Data) -> bool:
    low, high = data.y.min(0), data.y.max(0)
    return bool((low > 0).all() and (high > POLICY.wide_ratio * low)[data.heard].all())


def in_values(trial: Trial, logs: Data, data: Data) -> Trial:
    """A trial on all the `logs`, with its surface and errors in the units of the `data`."""
    assert trial.solution is not None and trial.solution.left_out is not None
    surface = Exponential(trial.solution.surface, logs.y.max(0) + 0.5)
    predicted = np.minimum(logs.y - trial.solution.left_out, surface.ceiling + 1)
    left_out = data.y - np.exp(predicted)
    sizes = np.abs(left_out / data.spread)[:, data.heard] + 1e-300
    at_probes = (surface.values(data.probes) / data.spread)[:, data.heard]
    # An error in the logarithm counts in proportion to the value: at the nodes, or at the probes.
    factor = np.maximum(
        (sizes**2).mean(0) / (trial.left_out**2).mean(0),
        POLICY.log_probe * (at_probes**2).mean(0) * logs.spread[data.heard] ** 2,
    )
    return replace(
        trial,
        cautious=False,
        logarithmic=True,
        solution=replace(trial.solution, surface=surface, left_out=left_out),
        left_out=sizes,
        at_probes=at_probes,
        squares=trial.squares * factor,
        noise=trial.noise * factor,
    )

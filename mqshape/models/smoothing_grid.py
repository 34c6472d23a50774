"""The smoothing network's outputs: for each of a few c, a smoothing and the regret to expect.

Good pairs of c and smoothing lie in a long, thin valley, which one output for each would miss.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

SMOOTHING_SHAPES = np.array([-2, -0.5, 0.5, 1.3, 2.1, 2.9, 3.8, 4.8, 6])  # log(c / h)
LOG_SMOOTHINGS = np.r_[-30:-12:2.0, -12:8.1:1.25]
OUTPUT_COUNT = 2 * len(SMOOTHING_SHAPES) + 2
NOTABLE_NOISE = 0.003  # of the values' spread
# Log odds of noise. Even odds would smooth a third of clean validation rows; the first smooths 4%,
# and costs the noisy rows nothing. The second, of notable noise, warns of 0.4% of them.
SMOOTHING_ODDS, WARNING_ODDS = 1.5, 3.0

Array = TypeVar("Array")  # of NumPy or of torch


class Outputs(NamedTuple, Generic[Array]):
    log_regrets: Array
    log_smoothings: Array
    noisy: Array  # the log odds of any noise
    notably_noisy: Array


def read_outputs(outputs: Array) -> Outputs[Array]:
    count = len(SMOOTHING_SHAPES)
    regrets, steps = outputs[:, :count], outputs[:, count:-2]  # type: ignore[index]
    return Outputs(regrets, 8 * steps - 6, outputs[:, -2], outputs[:, -1])  # type: ignore[index]

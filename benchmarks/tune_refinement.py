"""The regret of `refined` for several settings, on generated problems that no model has seen.

python benchmarks/tune_refinement.py [--sets 250]
"""

import argparse
import itertools
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.error_table import CURVE_KNOTS
from mqshape.data_gen.labelling import error_table
from mqshape.data_gen.problems import draw_problems
from mqshape.models.model import shipped_model
from mqshape.predict import refinement
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.threads import single_threaded
from mqshape.search.leave_one_out import LeaveOneOut

SETTINGS = {
    "STEP": (0.1, 0.2, 0.3),
    "TEMPERATURE": (0.1, 0.3, 0.6),
    "TRUST_BELOW": (0.5, 2, 5),
    "TRUST_ABOVE": (1, 3, 8),
}
CONFIG = replace(GenerateConfig(), functions_per_set=8, max_nodes=350)
POSITIONS = np.arange(CURVE_KNOTS[0], CURVE_KNOTS[-1], 0.08)


def validation_problems(sets):
    """For each: its leave-one-out cost, the network's c, and its log regret against log c."""
    for index in range(sets):
        problems = draw_problems(CONFIG, np.random.default_rng([99, index]))
        table = error_table(problems, CONFIG)
        curves = np.log([table.errors_at(position) for position in POSITIONS]).T
        predicted = problems.spacing * np.exp(shipped_model()(problems.features))
        for values, c, curve in zip(problems.values.T, predicted, curves, strict=True):
            cost = LeaveOneOut(problems.nodes, values[:, None], MULTIQUADRIC)
            yield cost, c, (POSITIONS + np.log(problems.spacing), curve - curve.min())


def describe(log_regrets):
    figures = np.exp([np.mean(log_regrets), *np.quantile(log_regrets, [0.95, 0.995])])
    return "geometric mean {:.3f}, 95% {:.2f}, 99.5% {:.1f}".format(*figures)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=250)
    with single_threaded():
        cases, results = list(validation_problems(parser.parse_args().sets)), {}
        for values in itertools.product(*SETTINGS.values()):
            with patch.multiple(refinement, **dict(zip(SETTINGS, values, strict=True))):
                results[values] = [
                    np.interp(np.log(refinement.refine(cost, c)), *curve)
                    for cost, c, curve in cases
                ]
    print("network alone:", describe([np.interp(np.log(c), *curve) for _, c, curve in cases]))
    print(*SETTINGS)
    for values in sorted(results, key=lambda values: np.mean(results[values]))[:10]:
        print(values, describe(results[values]))

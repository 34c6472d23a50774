"""A c for each input, beside one c on standardised inputs, through SciPy's RBFInterpolator.

    python benchmarks/per_input.py [--cases 600] [--seed 1] [--model FOLDER] [--speed | --start]

A ratio is the RMSE over that of one c, where errors under 1e-4 of the spread count as that. The
unlike cases are the generator's, from another seed. The alike ones are those of accuracy.py.
With --start, the Interpolator starts from the predicted lengths, in place of its own axes.
"""

import argparse
import time
import warnings
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from cases import Case, make_cases
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.configs.loading import load_config
from mqshape.data_gen.unlike_inputs import unlike_problems
from mqshape.models.model import shipped_model
from mqshape.predict.lengths import input_scale
from mqshape.rbf.measures import root_mean_square

FLOOR = 1e-4


def unlike_cases(count, seed):
    config = replace(load_config("lengths").generate, functions_per_set=1, min_nodes=25)
    for number in range(count):
        one = unlike_problems(config, np.random.default_rng([seed, 1, number]))
        yield Case(one.layout, one.nodes, one.values[:, 0], one.probes, one.truth[:, 0])


def error(case, scale):
    choice = mqshape.select_shape(case.x / scale, case.y, "network", smoothing="auto")
    fit = RBFInterpolator(case.x / scale, case.y, **choice.scipy_options)
    return max(root_mean_square(fit(case.probes / scale) - case.truth) / case.y.std(), FLOOR)


def report(name, cases, model):
    ratios = []
    for case in cases:
        scales = (input_scale(case.x, case.y[:, None], one) for one in (None, model))
        ratios.append(np.array([error(case, one) for one in scales]) / error(case, case.x.std(0)))
    cells = (
        f"{np.exp(np.log(one).mean()):.2f} | {(one > 2).sum()} | {one.max():.2g}"
        for one in np.transpose(ratios)
    )
    print(f"| {name} | {len(ratios)} | {' | '.join(cells)} |", flush=True)


def least_time(call, *arguments, **keywords):
    times = []
    for _ in range(15):
        start = time.perf_counter()
        call(*arguments, **keywords)
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def speed():
    for dim in (2, 8):
        x = np.random.default_rng(0).random((300, dim))
        y = np.sin(5 * x[:, 0]) * x[:, 1] + x[:, -1] ** 2
        own = least_time(mqshape.predict_shape, x, y, per_input=True)
        fit = least_time(mqshape.Interpolator, x, y, blend=False)
        print(f"{dim} inputs: {own:.1f} ms, {own / fit:.3f} of Interpolator(blend=False)")


def predicted_scales(data, task):
    return [input_scale(data.x, data.y, shipped_model("lengths"))]


def whole_fit(case):
    start = time.process_time()
    fit = mqshape.Interpolator(case.x, case.y)
    seconds = time.process_time() - start
    return seconds, max(root_mean_square(fit(case.probes) - case.truth) / case.y.std(), FLOOR)


def as_start(cases):
    ratios = []
    for case in cases:
        own = whole_fit(case)
        with patch("mqshape.tuning.axes._scales", predicted_scales):
            ratios.append(np.divide(whole_fit(case), own))
    (seconds, errors), worst = np.exp(np.log(ratios).mean(0)), np.max(ratios, axis=0)[1]
    print(f"{len(ratios)} cases: time {seconds:.2f}, error {errors:.2f}, worst error {worst:.2g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--model", help="a lengths model, in place of the shipped one")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--start", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", mqshape.MqshapeWarning)
    if args.speed:
        speed()
    elif args.start:
        as_start(unlike_cases(args.cases, args.seed))
    else:
        network = mqshape.load_model(args.model) if args.model else shipped_model("lengths")
        print("| Inputs | Cases | Formula | Over 2 | Worst | Network | Over 2 | Worst |")
        report("Unlike", unlike_cases(args.cases, args.seed), network)
        report("Alike", (case for case in make_cases(args.seed) if case.x.shape[1] > 1), network)

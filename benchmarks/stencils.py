"""The accuracy, stability, maps and speed of weight_matrix.

    python benchmarks/stencils.py [accuracy] [steps] [maps] [speed] [--rules] [--model FOLDER]

accuracy  The RMSE over that of r^3 stencils with as many nodes. A loss is a ratio over 2.
steps     Heat with fixed and with insulated walls, and a rotating flow. A case counts if r^3
          stencils of degree 2 or 4 pass it. Heat fails if any mode grows, and the flow if one grows
          ten times as much in a turn as theirs.
maps      Beside a thin plate on as many nodes: the largest sum of a row's absolute weights, the
          spread of equal loads sent back, and the error. Over 3 and 2, the first two are wild.
speed     Install treverhines-rbf to time it too.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import time
import warnings
from functools import partial

import numpy as np
from scipy.interpolate import RBFInterpolator
from stencil_cases import JOBS, errors, make_cases, polyharmonic
from stencil_domains import fibonacci, growth_rates, make_domains
from stencil_meshes import make_meshes, torus, wing

import mqshape
from mqshape.models.stencil_outputs import DEGREE_STEPS
from mqshape.stencils.assembly import assemble
from mqshape.stencils.choices import NETWORK_GROWTH, RULES, by_network
from mqshape.stencils.request import USUAL_NEIGHBOURS, StencilRequest, identity, laplacian
from mqshape.stencils.system import Kernels


def chosen_by(choose, stable):
    def weight_matrix(x, points, derivative=None, *, neighbors=None):
        dim = x.shape[1]
        operator = (derivative,) if derivative else identity(dim)
        operator = laplacian(dim) if derivative == "laplacian" else operator
        request = StencilRequest(operator, neighbors, stable=stable)
        return assemble(x, points, request, np.zeros(dim), choose)

    return weight_matrix


def plain_rule(width, step):
    """The multiquadric alone, with c of so many radii and a degree so far from the usual."""

    def choose(near, _):
        degrees = near.degrees[:, DEGREE_STEPS.index(step)]
        return Kernels.plain(np.full(len(degrees), width), degrees, NETWORK_GROWTH)

    return chosen_by(choose, stable=False)


def stable_network(model):
    """The default's rough kernels, with c and the degree from a model of the stable goal."""

    def choose(near, tree):
        chosen = by_network(near, tree, model=model)
        return RULES[near.stencils.order].kernels(chosen.degrees)._replace(c=chosen.c)

    return chosen_by(choose, stable=True)


def accuracy(methods, seed, verbose):
    ratios = {name: [] for name in methods}
    for case in make_cases(seed):
        usual = errors(polyharmonic, case)
        for name, method in methods.items():
            ratios[name].append(found := errors(method, case) / usual)
            if verbose:
                print(f"{case.name:28}{name:18}", *(f"{r:8.2g}" for r in found.max(1)))
    print(f"{'':18}    mean   worst  losses", *(f"{job:>7}" for job in JOBS))
    for name, found in ratios.items():
        logs = np.log(found)
        losses, by_job = (logs > np.log(2)).sum(), np.exp(logs.mean((0, 2)))
        row = np.exp(logs.mean()), np.max(found), losses, *by_job
        print(f"{name:18}" + "".join(f"{number:8.3g}" for number in row), f"of {logs.size}")


def steps(methods, seed, verbose):
    cases, failures = 0, {name: [] for name in methods}
    for domain in itertools.chain(*(make_domains(seed + more) for more in range(3))):
        count = USUAL_NEIGHBOURS[domain.wall.shape[1]]
        cubics = [partial(polyharmonic, neighbors=count, degree=degree) for degree in (2, 4)]
        theirs = [growth_rates(cubic, domain) for cubic in cubics]
        allowed = dict.fromkeys(theirs[0], 1e-3)
        if domain.flow:
            allowed["flow"] = max(rates["flow"] for rates in theirs) + np.log(10)
        counted = [job for job in allowed if min(rates[job] for rates in theirs) < allowed[job]]
        cases += len(counted)
        for name, method in methods.items():
            rates = growth_rates(method, domain)
            failures[name] += [(domain.name, job) for job in counted if rates[job] > allowed[job]]
    for name, found in failures.items():
        print(f"{name:18} unstable in {len(found)} of {cases}", found if verbose else "")


def maps(methods, seed, verbose):
    def measures(weights, x, points):
        waves = np.array([3, 2, 1.5])[: x.shape[1]]
        misses = weights @ np.sin(x @ waves + 1) - np.sin(points @ waves + 1)
        return np.array([np.abs(weights).sum(1).max(), weights.sum(0).std(), misses.std()])

    ratios = {name: [] for name in methods}
    for mesh, x, points in itertools.chain(*(make_meshes(seed + more) for more in range(3))):
        neighbors = np.diff(mqshape.weight_matrix(x, points).indptr).max()
        try:
            plate = RBFInterpolator(x, np.eye(len(x)), neighbors=neighbors)(points)
        except np.linalg.LinAlgError:
            continue  # its nearest nodes lie in a row
        if (theirs := measures(plate, x, points))[0] > 100:
            continue  # or nearly so
        for name, method in methods.items():
            ratios[name].append(measures(method(x, points).toarray(), x, points) / theirs)
            if verbose:
                print(f"{mesh:24}{name:18}", *(f"{r:8.2g}" for r in ratios[name][-1]))
    for name, found in ratios.items():
        gain, loads, error = np.transpose(found)
        print(
            f"{name:18} wild in {((gain > 3) | (loads > 2)).sum()} of {len(gain)}; worst gain "
            f"{gain.max():.2g} and loads {loads.max():.2g}; "
            f"error {np.exp(np.log(error).mean()):.2g}, at worst {error.max():.2g}"
        )


def time_one(job, n):
    x = np.random.default_rng(0).random((n, 2))
    call = partial(mqshape.weight_matrix, x, derivative="laplacian", stable=job != "stable=False")
    if job == "treverhines-rbf":
        from rbf.pde.fd import weight_matrix

        call = partial(weight_matrix, x, x, 30, [[2, 0], [0, 2]])
    elif job == "sphere":
        call = partial(mqshape.weight_matrix, fibonacci(n).round(4), 0.998 * fibonacci(n + 1))
    elif job == "torus":
        source, target = torus(400, n // 400).round(4), torus(500, n // 500, 0.349)
        call = partial(mqshape.weight_matrix, source, target)
    elif job == "wing":
        call = partial(mqshape.weight_matrix, wing(400, n // 400).round(6), wing(500, n // 500))
    seconds = []
    for _ in range(2):  # the first call also loads or compiles code
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{job:16}{n:>10,} nodes: {seconds[0]:.2f} s, then {seconds[1]:.2f} s; {peak:.0f} MB")


def speed():
    jobs = "laplacian", "stable=False", "treverhines-rbf", "sphere", "torus", "wing"
    for run in [(job, "100000") for job in jobs] + [("laplacian", "1000000")]:
        subprocess.run([sys.executable, __file__, "--time", *run], check=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["accuracy", "steps", "maps"])
    parser.add_argument("--rules", action="store_true", help="score eight plain rules too")
    parser.add_argument("--model", help='score a model of stencil_goal = "stable" too')
    parser.add_argument("--cases", action="store_true", help="print each case")
    parser.add_argument("--time", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=31)
    options = parser.parse_args()
    if options.time:
        time_one(options.time[0], int(options.time[1]))
        sys.exit()
    methods = {"default": mqshape.weight_matrix}
    methods["stable=False"] = partial(mqshape.weight_matrix, stable=False)
    if options.model:
        methods["stable network"] = stable_network(mqshape.load_model(options.model))
    for width, step in itertools.product((3, 5, 8, 12), (0, 1)) if options.rules else ():
        methods[f"c {width}, degree +{step}"] = plain_rule(width, step)
    warnings.simplefilter("ignore")
    for part in options.parts:
        if part == "speed":
            speed()
        else:
            score = {"accuracy": accuracy, "steps": steps, "maps": maps}[part]
            score(methods, options.seed, options.cases)

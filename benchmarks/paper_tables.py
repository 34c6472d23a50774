"""Our counterparts of Tables 2 to 5, 9, 11 and 12 of Sun, Wang and Gong (2023), as Markdown.

    python benchmarks/paper_tables.py

The paper gives no nodes for Tables 2 to 9; these use ten even nodes on one period of the highest
frequency, and the maximum error on 1,001 points.
"""

import time

import numpy as np
from integral_equations import table_12
from published import FUNCTIONS, SUMS
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.data_gen.error_table import ErrorTable
from mqshape.data_gen.labelling import BOUNDS
from mqshape.fourier.frequencies import frequency_features
from mqshape.models.model import shipped_model
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

# The paper's c and maximum error for sin(pi x).
OPTIMISERS = {
    "gradient-descent": (0.64027, 5.98e-7),
    "newton": (1.07542, 6.52e-7),
    "genetic": (0.54031, 2.26e-7),
    "tabu": (0.48296, 4.05e-7),
    "random-walk": (0.54027, 2.28e-7),
    "improved-random-walk": (0.52147, 1.43e-7),
}
# Its c for omega = k pi, and pi / k, with k from 2 to 10.
FASTER = (0.26073, 0.17382, 0.13036, 0.10429, 0.08691, 0.07449, 0.06518, 0.05631, 0.05142)
SLOWER = (1.04294, 1.56441, 2.08588, 2.60735, 3.12882, 3.65029, 4.17176, 4.69343, 5.22458)


class SumOfSines:
    def __init__(self, sines, cosines=None):
        terms = [*sines.items(), *(cosines or {}).items()]
        self.omega, amplitude = np.transpose(terms)
        phase = np.pi / 2 * (np.arange(len(terms)) >= len(sines))
        x, probes = (np.linspace(0, 2 * np.pi / self.omega.max(), n)[:, None] for n in (10, 1001))
        y, truth = (np.sin(t * self.omega + phase) @ amplitude[:, None] for t in (x, probes))
        self.spacing, self.spread = x[1, 0], y.std()
        self.table = ErrorTable(x, y, probes, truth, self.spacing, "max")
        self.rippa = mqshape.select_shape(x, y, "rippa").c

    def error(self, c):
        return self.spread * self.table.errors_at(np.log(c / self.spacing))[0]

    def search(self, optimiser="improved-random-walk"):
        def objective(_, positions):
            return np.array([[self.table.errors_at(position)[0] for position in positions[0]]])

        start, rng = np.log([self.rippa / self.spacing]), np.random.default_rng(0)
        found = optimise(optimiser, objective, start, BOUNDS, SearchSettings(), rng)
        return self.spacing * np.exp(found.position[0]), found.evaluations[0]


def show(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print("|", " | ".join(map(cell, row)), "|")


def cell(value):
    if not isinstance(value, float):
        return str(value)
    return f"{value:.1e}".replace("e-0", "e-") if value < 2e-3 else f"{value:.4g}"


def optimiser_rows():
    problem = SumOfSines({np.pi: 1})
    for name, printed in OPTIMISERS.items():
        start = time.perf_counter()
        c, evaluations = problem.search(name)
        milliseconds = round(1e3 * (time.perf_counter() - start))
        yield name, c, problem.error(c), evaluations, milliseconds, *printed


def frequency_rows():
    for k, *printed in zip(range(2, 11), FASTER, SLOWER, strict=True):
        row = [k]
        for omega, theirs in zip((k * np.pi, np.pi / k), printed, strict=True):
            problem = SumOfSines({omega: 1})
            c = problem.search()[0]
            row += [c, problem.error(c), theirs]
        yield row


def sum_rows():
    for name, (sines, cosines, printed) in SUMS.items():
        problem = SumOfSines(sines, cosines)
        predicted = np.exp(shipped_model("paper")(frequency_features(problem.omega)[None])[0])
        walked = problem.search()[0]
        yield name, predicted, problem.error(predicted), walked, problem.error(walked), *printed


def function_rows():
    for name, (f, interval, n, theirs, their_rippa) in FUNCTIONS.items():
        x, probes = (np.linspace(*interval, count)[:, None] for count in (n, 1001))
        row = [name]
        for method in ("network", "paper", "rippa"):
            epsilon = mqshape.select_shape(x, f(x), method).epsilon
            try:
                fit = RBFInterpolator(x, f(x), kernel="multiquadric", epsilon=epsilon)
                row.append(float(np.sqrt(np.mean((fit(probes) - f(probes)) ** 2))))
            except np.linalg.LinAlgError:
                row.append("singular")
        yield *row, theirs, their_rippa


def equation_rows():
    for ours, plain in zip(table_12(), table_12(degree=0), strict=True):
        errors = ours.rmse, ours.max_error, plain.rmse, plain.max_error
        yield ours.name, *map(float, errors), ours.paper_rmse, ours.paper_max_error


if __name__ == "__main__":
    header = ["optimiser", "c", "error", "evaluations", "ms", "paper's c", "paper's error"]
    show("Tables 2 and 3", header, optimiser_rows())
    header = ["k", "c at k pi", "error", "paper's c", "c at pi / k", "error", "paper's c"]
    show("Tables 4 and 5", header, frequency_rows())
    header = ["", "model's c", "error", "walk's c", "error"]
    show("Table 9", header + [f"paper's {name}" for name in header[1:]], sum_rows())
    header = ["", "`network`", "`paper`", "`rippa`", "the paper's", "its Rippa"]
    show("Table 11", header, function_rows())
    header = [
        "",
        "RMSE",
        "max",
        "RMSE, `degree=0`",
        "max, `degree=0`",
        "paper's RMSE",
        "paper's max",
    ]
    show("Table 12", header, equation_rows())

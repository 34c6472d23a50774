from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.configs.schema import OPTIMISER_NAMES, GenerateConfig
from mqshape.data_gen.error_table import CURVE_KNOTS
from mqshape.data_gen.labelling import BOUNDS, error_table, label
from mqshape.data_gen.nodes import LAYOUTS, draw_nodes
from mqshape.data_gen.problems import draw_problems

SMALL = GenerateConfig(functions_per_set=24, max_nodes=60)


def labelled(config, seed):
    rng = np.random.default_rng(seed)
    problems = draw_problems(config, rng)
    return problems, label(problems, config, rng)


@pytest.mark.parametrize("measure", ["rms", "max"])
@pytest.mark.parametrize("seed", range(3))
def test_stored_errors_are_scipys(measure, seed):
    problems, rows = labelled(replace(SMALL, error=measure), seed)

    def scipy_errors(c):
        fit = RBFInterpolator(problems.nodes, problems.values, kernel="multiquadric", epsilon=1 / c)
        miss = np.abs(fit(problems.probes) - problems.truth) / problems.values.std(0)
        return miss.max(0) if measure == "max" else np.sqrt(np.mean(miss**2, axis=0))

    knot = 5  # well conditioned, so that two solvers agree
    expected = scipy_errors(problems.spacing * np.exp(CURVE_KNOTS[knot]))
    np.testing.assert_allclose(rows["curve"][:, knot], expected, rtol=1e-3)
    row = rows["c"].argmin()
    assert rows["error"][row] == pytest.approx(scipy_errors(rows["c"][row])[row], rel=1e-2)


def test_the_walk_matches_a_dense_sweep_and_improves_on_its_start():
    walked, started = [], []
    for seed in range(12):
        problems, rows = labelled(SMALL, seed)
        table, positions = error_table(problems, SMALL), np.arange(*BOUNDS, 0.03)
        sweep = np.array([table.errors_at(position) for position in positions])
        # Where rounding makes the curve jagged, a sweep's minimum is luck.
        steady = np.abs(np.log(sweep / [table.errors_at(p + 1e-6) for p in positions])) < 1e-3
        kept = steady[sweep.argmin(0), np.arange(sweep.shape[1])]
        walked.extend((rows["error"] / sweep.min(0))[kept])
        started.extend((rows["curve"].min(1) / sweep.min(0))[kept])
    assert len(walked) > 150
    assert np.quantile(walked, 0.95) < 1.1
    assert np.log(walked).mean() < 0.7 * np.log(started).mean()


@pytest.mark.parametrize("optimiser", OPTIMISER_NAMES)
def test_any_optimiser_can_label(optimiser):
    _, rows = labelled(replace(SMALL, optimiser=optimiser), 0)
    ratio = rows["error"] / rows["curve"].min(1)
    assert ratio.max() < 1 + 1e-6
    assert ratio.min() < 0.999


def test_node_sets_cover_every_layout_within_the_limits():
    rng, names = np.random.default_rng(0), set()
    for trial in range(200):
        name, nodes, _ = draw_nodes(rng, 1 + trial % 4, 5, 120, 16)
        assert 5 <= len(nodes) == len(np.unique(nodes, axis=0)) <= 120
        names.add(name)
    assert names > set(LAYOUTS)
    assert any(name.endswith("-thin") for name in names)


@pytest.mark.parametrize("seed", range(3))
def test_patch_errors_are_scipys_with_the_same_tail(seed):
    problems, rows = labelled(replace(SMALL, problems="patch"), seed)
    epsilon = 1 / (problems.spacing * np.exp(CURVE_KNOTS[3]))
    fit = RBFInterpolator(
        problems.nodes,
        problems.values,
        kernel="multiquadric",
        epsilon=epsilon,
        degree=problems.degree,
    )
    expected = np.sqrt(np.mean((fit(problems.probes) - problems.truth) ** 2, axis=0))
    np.testing.assert_allclose(
        rows["curve"][:, 3], expected / problems.values.std(0), rtol=0.01, atol=1e-9
    )


def test_refinement_rows_start_from_the_shipped_networks_c():
    problems, rows = labelled(replace(SMALL, problems="refine", dimension_shares=(1,)), 0)
    predicted = [mqshape.predict_shape(problems.nodes, column) for column in problems.values.T]
    np.testing.assert_allclose(
        rows["spacing"] * np.exp(rows["features"][:, 0]), predicted, rtol=0.05
    )

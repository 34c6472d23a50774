from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.configs.schema import LAYOUT_NAMES, LEARNED_KERNELS, OPTIMISER_NAMES, GenerateConfig
from mqshape.configs.tasks import named
from mqshape.data_gen.error_table import CURVE_KNOTS, FIRST_KNOTS, ErrorTable
from mqshape.data_gen.labelling import BOUNDS, error_table
from mqshape.data_gen.nodes import LAYOUTS, draw_nodes
from mqshape.data_gen.problems import draw_problems
from mqshape.data_gen.textbook import draw_textbook
from mqshape.models.smoothing_grid import LOG_SMOOTHINGS, SMOOTHING_SHAPES

SMALL = GenerateConfig(functions_per_set=24, max_nodes=60, generation=3)
FIRST = replace(SMALL, generation=1)


def labelled(config, seed):
    rng = np.random.default_rng(seed)
    problems = draw_problems(config, rng)
    return problems, named(config.task.labeller)(problems, config, rng)


@pytest.mark.parametrize("measure", ["rms", "max"])
@pytest.mark.parametrize(("seed", "kernel"), list(enumerate(LEARNED_KERNELS)))
def test_stored_errors_are_scipys(measure, seed, kernel):
    shares = tuple(float(name == kernel) for name in LEARNED_KERNELS)
    config = replace(SMALL, error=measure, search="sweep", kernel_shares=shares)
    problems, rows = labelled(config, seed)

    def scipy_errors(c):
        fit = RBFInterpolator(problems.nodes, problems.values, kernel=kernel, epsilon=1 / c)
        miss = np.abs(fit(problems.probes) - problems.truth) / problems.values.std(0)
        return miss.max(0) if measure == "max" else np.sqrt(np.mean(miss**2, axis=0))

    knot = 8  # well conditioned, so that two solvers agree
    expected = scipy_errors(problems.spacing * np.exp(CURVE_KNOTS[knot]))
    np.testing.assert_allclose(rows["curve"][:, knot], expected, rtol=1e-3)
    row = rows["c"].argmin()
    assert rows["error"][row] == pytest.approx(scipy_errors(rows["c"][row])[row], rel=1e-2)


def test_the_first_generations_walk_matches_a_dense_sweep_and_improves_on_its_start():
    walked, started = [], []
    for seed in range(12):
        problems, rows = labelled(FIRST, seed)
        table, positions = error_table(problems, FIRST), np.arange(*BOUNDS, 0.03)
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
    _, rows = labelled(replace(FIRST, optimiser=optimiser), 0)
    ratio = rows["error"] / rows["curve"].min(1)
    assert ratio.max() < 1 + 1e-6
    assert ratio.min() < 0.999
    walked, swept = (
        labelled(replace(SMALL, optimiser=optimiser, search=search), 0)[1]["error"]
        for search in ("walk", "sweep")
    )
    assert np.median(walked / swept) < 1.05


@pytest.mark.parametrize(("functions", "most", "share"), [(1, 0.3, 0.5), (64, 0.7, 0.85)])
def test_the_walk_nears_the_sweep_in_fewer_factorisations(functions, most, share, monkeypatch):
    config = replace(SMALL, functions_per_set=functions, min_nodes=300, max_nodes=340, probes=64)
    solve, solved, ratios = ErrorTable.errors_at, [], []
    for seed in range(8):
        swept = labelled(replace(config, search="sweep"), seed)[1]["error"]
        with monkeypatch.context() as patch:
            patch.setattr(ErrorTable, "errors_at", lambda *at: solved.append(1) or solve(*at))
            ratios.extend(labelled(config, seed)[1]["error"] / swept)
    assert len(solved) < most * 8 * len(CURVE_KNOTS)
    # The rest are mostly knots at which rounding was lucky.
    assert np.mean(np.less(ratios, 1.1)) > share


@pytest.mark.parametrize("seed", range(3))
def test_smoothing_errors_are_scipys(seed):
    problems, rows = labelled(replace(SMALL, problems="smoothing", noisy_share=1.0), seed)
    fit = RBFInterpolator(
        problems.nodes,
        problems.values,
        kernel="multiquadric",
        epsilon=1 / (problems.spacing * np.exp(SMOOTHING_SHAPES[3])),
        smoothing=np.exp(LOG_SMOOTHINGS[14]),
    )
    expected = np.sqrt(np.mean((fit(problems.probes) - problems.truth) ** 2, axis=0))
    stored = rows["curve"].reshape(-1, len(SMOOTHING_SHAPES), len(LOG_SMOOTHINGS))[:, 3, 14]
    np.testing.assert_allclose(stored, expected / problems.values.std(0), rtol=1e-4)


def test_node_sets_cover_every_layout_within_the_limits():
    rng, names = np.random.default_rng(0), set()
    for trial in range(600):
        name, nodes, probes = draw_nodes(rng, 1 + trial % 8, replace(SMALL, max_nodes=300))
        assert 5 <= len(nodes) == len(np.unique(nodes, axis=0)) <= 300
        assert ((nodes.min(0) <= probes) & (probes <= nodes.max(0))).all()
        names.add(name)
    assert names > set(LAYOUTS) == set(LAYOUT_NAMES)
    assert any(name.endswith("-thin") for name in names)


@pytest.mark.parametrize("seed", range(3))
def test_patch_errors_are_scipys_with_the_same_tail(seed):
    problems, rows = labelled(replace(SMALL, problems="patch"), seed)
    epsilon = 1 / (problems.spacing * np.exp(FIRST_KNOTS[3]))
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


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 2**32), st.sampled_from(LAYOUT_NAMES))
def test_every_layout_gives_finite_problems_in_any_number_of_inputs(seed, layout):
    config = replace(SMALL, layouts=(layout,), dimension_shares=(1,) * 8, max_nodes=300)
    problems = draw_problems(replace(config, noisy_share=0.5), np.random.default_rng(seed))
    assert problems.layout.removesuffix("-thin") == layout
    assert np.isfinite(problems.features).all()
    assert np.isfinite(problems.truth).all()


def test_the_third_generation_has_exact_polynomials_and_symmetric_functions():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 41)
    drawn = [draw_textbook(rng, x[:, None], 60.0) for _ in range(200)]
    unit = {name: [f / np.ptp(f) for kind, f in drawn if kind == name] for name, _ in drawn}
    misfits = [
        np.abs(f - np.polynomial.Chebyshev.fit(x, f, 12)(x)).max() for f in unit["polynomial"]
    ]
    assert np.median(misfits) < 1e-13
    assert max(np.abs(np.abs(f) - np.abs(f[::-1])).max() for f in unit["centred"]) < 1e-6

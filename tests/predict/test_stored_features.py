"""The networks' inputs as released, on which stored weights rest, and the networks' answers."""

import json

import numpy as np
import pytest

import mqshape
from mqshape.fourier.features import describe
from mqshape.fourier.first import features as first
from mqshape.fourier.frequencies import MAX_TONES, frequency_features
from mqshape.fourier.lengths import describe_inputs
from mqshape.fourier.patch_features import describe_patches
from mqshape.fourier.tones import find_tones
from mqshape.rbf.geometry import distinct_sites, squared_distances
from mqshape.search.evidence import gather_evidence

SIZES = [(14, 1), (90, 1), (40, 2), (260, 2), (125, 3), (330, 4)]


def sample(n, dim):
    """The values have a crease, so that few features sit at the level of rounding."""
    x = np.random.default_rng(n).random((n, dim))
    return distinct_sites(x, (np.sin(5 * x.sum(1)) + np.abs(x[:, 0] - 0.4))[:, None])


def measure_second_generation(n, dim):
    x, y = sample(n, dim)
    found = {
        "fourier-2": describe(x, y, "gaussian")[0],
        "network": mqshape.predict_shape(x, y),
        "refined": mqshape.select_shape(x, y, "refined").c,
    }
    return {name: np.ravel(numbers) for name, numbers in found.items()}


def measure_first_generation(n, dim):
    x, y = sample(n, dim)
    local, values = (2 * x[None, -60:] - 1) / dim**0.5, y[None, -60:] - y[-60:].mean()
    patch = describe_patches(local, values, squared_distances(local, local), np.ones(1))[0][0]
    found = {
        "fourier-1": first.describe(x[None], y[None])[0],
        "evidence-1": gather_evidence(x, y, np.full(1, 0.3 * n ** (-1 / dim))),
        "patch-1": patch,
    }
    if n == 14:
        found["frequencies-1"] = frequency_features(find_tones(x, y[:, 0], MAX_TONES))
        found["paper"] = mqshape.select_shape(x, y, "paper").c
    return {name: np.ravel(numbers) for name, numbers in found.items()}


@pytest.mark.parametrize(("n", "dim"), SIZES)
def test_the_first_features_are_as_released(fixtures, n, dim):
    stored = json.loads((fixtures / "features-v1.json").read_text())[f"{n}x{dim}"]
    del stored["network"], stored["refined"], stored["patch"]  # of weights that no longer ship
    assert_alike(measure_first_generation(n, dim), stored)


@pytest.mark.parametrize(("n", "dim"), [*SIZES, (300, 7)])
def test_the_second_features_and_c_are_as_released(fixtures, n, dim):
    stored = json.loads((fixtures / "features-v2.json").read_text())[f"{n}x{dim}"]
    assert_alike(measure_second_generation(n, dim), stored)


def assert_alike(found, stored):
    assert found.keys() == stored.keys()
    for name, numbers in stored.items():
        # Logs below -20 are those of rounding errors, and the refiner reads ill-conditioned
        # systems. Both differ between processors.
        now, then = np.maximum([found[name], numbers], -20)
        rtol = 0.04 if name == "refined" else 1e-3
        np.testing.assert_allclose(now, then, rtol, atol=1e-4, err_msg=name)


def test_a_released_model_still_sees_symmetric_values_tilted(fixtures):
    x, model = np.linspace(-1, 1, 21), fixtures / "model-fourier-2.npz"
    found = [mqshape.predict_shape(x, y, model=model) for y in (np.cos(3 * x), np.exp(x))]
    np.testing.assert_allclose(found, [1.53228, 1.92756], rtol=0.01)


@pytest.mark.parametrize(("n", "dim"), [(40, 2), (125, 3), (330, 4)])
def test_the_features_of_lengths_are_as_stored(fixtures, n, dim):
    stored = json.loads((fixtures / "features-lengths-1.json").read_text())[f"{n}x{dim}"]
    np.testing.assert_allclose(describe_inputs(*sample(n, dim)).features.ravel(), stored, atol=1e-3)

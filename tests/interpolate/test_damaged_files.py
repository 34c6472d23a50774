"""Any edit of a saved surface gives a clear error, or one that evaluates within its arrays."""

import json
import random
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import mqshape
from mqshape.interpolate.file_shapes import SHAPES
from mqshape.storage import records

FIXTURES = Path(__file__).parents[1] / "fixtures"
SURFACES = sorted([*FIXTURES.glob("interpolator-*.npz"), *FIXTURES.glob("surrogate-*.npz")])
each_surface = pytest.mark.parametrize("path", SURFACES, ids=lambda path: path.stem)
EDITS = (
    lambda a: a[..., :1],
    lambda a: a[:0],
    lambda a: a.T,
    lambda a: a[None],
    lambda a: a.ravel()[0],
    lambda a: np.concatenate([a, a]),
    lambda a: np.concatenate([a, a], axis=-1),
    lambda a: a + 1,
    lambda a: -a - 1,
    lambda a: a * 10**6,
    lambda a: a + 0.5,
    lambda a: a * np.nan,
    lambda a: a.astype(str),
)
VALUES = (None, 0, -1, 3, 10**9, 0.5, "gaussian", "matern_product", [], [1], {"array": "array0"})


def loaded(folder, arrays):
    np.savez(folder / "edited.npz", **arrays)
    try:
        return mqshape.load(folder / "edited.npz")
    except ValueError as error:
        assert "is damaged" in str(error)
        return None


def test_every_stored_array_has_a_shape():
    for name in ("Interpolator", "DesignSpline", "LeastSquaresSurrogate"):
        getattr(mqshape, name)
    for tag, kind in records._CLASSES.items():
        arrays = {one.name for one in fields(kind) if "ndarray" in str(one.type)}
        assert arrays - {"ends"} <= SHAPES[tag].arrays.keys(), tag


@each_surface
def test_an_array_cut_to_one_row_is_refused(path, tmp_path):
    arrays, whole = dict(np.load(path)), mqshape.load(path)
    points = np.random.default_rng(0).uniform(*whole.bounds.T, (5, len(whole.bounds)))
    for name in (name for name in arrays if name != "header" and len(arrays[name]) > 2):
        if cut := loaded(tmp_path, arrays | {name: arrays[name][:1]}):  # it may be only a report
            np.testing.assert_array_equal(cut(points), whole(points), err_msg=name)


def slots(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from slots(child)


@each_surface
@pytest.mark.filterwarnings("ignore")
def test_the_compiled_loop_reads_only_what_numpy_does(path, tmp_path):
    rng, arrays = random.Random(path.stem), dict(np.load(path))
    names = [name for name in arrays if name != "header" and arrays[name].size]
    for _ in range(30):
        header, name = json.loads(arrays["header"].tobytes()), rng.choice(names)
        edited = {name: rng.choice(EDITS)(arrays[name])}
        if rng.random() < 0.4:
            places = list(slots(header["state"]))
            (node, key), (other, its) = rng.choice(places), rng.choice(places)
            node[key] = json.loads(json.dumps(rng.choice([other[its], rng.choice(VALUES)])))
            edited = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8)}
        if (f := loaded(tmp_path, arrays | edited)) is None:
            continue
        for body in (part.body for part in getattr(f._fit, "parts", ()) if part.body.entries):
            point = f._fit.inward(f.bounds.mean(1)[None])
            expected = body.plain_values(point)
            np.testing.assert_allclose(body.compiled_values(point), expected, 1e-4, 1e-4)

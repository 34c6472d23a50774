import numpy as np
import pytest

from mqshape.tables import read_points


def clean(shared_data, name):
    return np.loadtxt(shared_data / "clean" / f"{name}.csv", delimiter=",", skiprows=1)


@pytest.mark.parametrize(
    ("raw", "name", "options"),
    [
        ("topo.csv", "topo", {}),
        ("mcycle.csv", "mcycle", {}),
        ("quakes.csv", "quakes", {"inputs": ["long", "lat", "depth"], "values": ["mag"]}),
        ("south-africa-gravity.ast.xz", "gravity_sa", {"inputs": [2, 1]}),
        ("yacht_hydrodynamics.data", "yacht_4d", {"inputs": [1, 2, 3, "Froude number"]}),
    ],
)
def test_raw_files_equal_their_clean_copies(shared_data, raw, name, options):
    table = read_points(shared_data / "raw" / raw, **options)
    assert np.array_equal(np.hstack([table.x, table.y]), clean(shared_data, name))


def test_xfoil_polars(shared_data):
    paths = list((shared_data / "raw" / "xfoil_naca4412").iterdir())
    assert len(paths) == 8
    for path in paths:
        table = read_points(path, inputs=["alpha"], values=["CL", "CD"])
        assert np.array_equal(np.hstack([table.x, table.y]), np.loadtxt(path, skiprows=12)[:, :3])


def test_volcano_is_a_matrix(shared_data):
    path = shared_data / "raw" / "volcano.csv"
    with pytest.raises(ValueError, match="--matrix"):
        read_points(path)
    table = read_points(path, matrix=True)
    points = np.hstack([10 * table.x, table.y])
    assert sorted(points.tolist()) == sorted(clean(shared_data, "volcano").tolist())

import re
import runpy

import pytest


@pytest.fixture
def run(examples, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *map(str, arguments)])
        runpy.run_path(str(examples / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_airfoil_lift_improves_with_more_centres(run, shared_data):
    path = shared_data / "clean" / "naca4412_cl.csv"
    out = run("airfoil_surrogate.py", path, "--log", "Re", "--centres", 10, 50, "--no-interpolator")
    few, many, multilinear = map(float, re.findall(r"^\w[^%\n]*?([\d.]+)%", out, re.MULTILINE))
    assert multilinear < many < 6 < few


def test_yacht_splines_agree_on_a_hull_near_the_best_measured(run, shared_data):
    lines = run("yacht_design.py", shared_data / "clean" / "yacht_4d.csv").splitlines()
    measured = float(lines[2].split()[-1])
    found = [float(line.split()[-2]) for line in lines[3:]]
    assert found == pytest.approx([measured] * 3, rel=0.25)

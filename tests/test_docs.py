import re
import runpy
import shutil
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Its recipe needs a SLURM cluster.
RUNNABLE = [page for page in PAGES if "```python" in page.read_text() and page.name != "cluster.md"]


@pytest.mark.parametrize("page", RUNNABLE, ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)), namespace)
    assert "mqshape" in namespace


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_reference_is_current():
    built = runpy.run_path(ROOT / "scripts" / "api_reference.py")["reference"]()
    assert built + "\n" == (ROOT / "docs" / "api.md").read_text()


def test_the_demo_beats_hardys_rule(examples, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["predict_file.py", str(examples / "hills.csv")])
    runpy.run_path(examples / "predict_file.py")
    ours, hardy = (float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()[-2:])
    assert ours < hardy / 10

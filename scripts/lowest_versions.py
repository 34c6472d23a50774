"""Print the lowest version of each dependency, and of the named extras', as pip requirements."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [line for name in sys.argv[1:] for line in project["optional-dependencies"][name]]
for requirement in project["dependencies"] + extras:
    if floor := re.match(r"(.+?)>=([\d.]+)", requirement):
        print(f"{floor[1]}=={floor[2]}")

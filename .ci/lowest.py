"""Print pip constraints that pin each library to the lowest version that pyproject.toml allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in [*project["dependencies"], *project["optional-dependencies"]["test"]]:
    if not (bound := re.match(r"([\w-]+)>=([\d.]+)", requirement)):
        sys.exit(f"pyproject.toml: '{requirement}' has no lower bound")
    print(f"{bound[1]}=={bound[2]}")

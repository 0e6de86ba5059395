"""Print pip constraints that hold each dependency, and each extra for users, at the lowest version allowed."""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = ("dask", "geo", "parquet")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [requirement for name in USERS_EXTRAS for requirement in project["optional-dependencies"][name]]
for requirement in project["dependencies"] + extras:
    print(re.sub(r"\[.*\]", "", requirement).replace(">=", "=="))

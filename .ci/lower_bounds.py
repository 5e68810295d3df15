"""Print the lower bounds in pyproject.toml as pins. Takes build, required or extras."""

import re
import sys
import tomllib
from pathlib import Path


def pinned(requirement):
    if not (found := re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", requirement)):
        sys.exit(f"pyproject.toml: {requirement} needs a lower bound, as in name>=1.2")
    return f"{found[1]}=={found[2]}"


declared = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
extras = declared["project"]["optional-dependencies"]
groups = {
    "build": declared["build-system"]["requires"],
    "required": declared["project"]["dependencies"],
    "extras": [each for name in extras if name != "dev" for each in extras[name]],
}
print("\n".join(map(pinned, groups[sys.argv[1]])))

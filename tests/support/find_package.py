"""Prints the folder that holds a package, or fails."""

import sys
from importlib.util import find_spec
from pathlib import Path

print(Path(find_spec(sys.argv[1]).origin).parent.parent)

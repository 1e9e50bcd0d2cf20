"""The tests inside the real program: blender --background --python tests/inside_blender.py -- [pytest options]"""

import os
import sys
from pathlib import Path

import pytest

os.environ["PERSPECTIVE_MAP_INSIDE_BLENDER"] = "1"
options = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
# Blender would exit with 0 whatever happened.
sys.exit(int(pytest.main(options or [str(Path(__file__).parent)])))

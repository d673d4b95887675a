"""cibuildwheel's test step: the tests, then a short benchmark kept beside the wheels."""

import os
import platform
import subprocess
import sys
from pathlib import Path

project = Path(__file__).parents[1]
subprocess.run([sys.executable, "-P", "-m", "pytest", "-q", project / "tests"], check=True)

folder = Path("/output") if sys.platform == "linux" else project / "wheelhouse"
libc = os.environ.get("AUDITWHEEL_POLICY", sys.platform)
name = f"speed-{sys.implementation.cache_tag}-{libc}-{platform.machine()}.json"
speed = project / "benchmarks" / "speed.py"
subprocess.run([sys.executable, speed, "--short", "--json", folder / name], check=True)

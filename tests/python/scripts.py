"""Runs Python in a process of its own, for what a test cannot do to itself."""

import subprocess
import sys
from collections.abc import Mapping

from rig.programs import ENVIRONMENT, PATIENCE


def python(script: str, env: Mapping[str, str] = ENVIRONMENT) -> subprocess.CompletedProcess[str]:
    """The script must succeed."""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done

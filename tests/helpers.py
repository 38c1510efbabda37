"""What several test files share."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import jaxswing as js

DATA = Path(__file__).parent / "data"
FIVE = ["rp", "vp", "alpha", "beta", "gamma"]
MODELS = ["cr3bp", "conic", "conic-linear"]
EARTH_MOON = js.System(mu=0.0121)
WITH_SURFACE = js.System(mu=0.0121, radius=0.00452)
PASS = {"rp": 0.005, "vp": 3.0, "alpha": 250.0, "beta": 20.0, "gamma": 30.0}
PAPER_GRID = {"alpha": np.linspace(180, 360, 31), "beta": np.linspace(-90, 90, 31)}


def random_angles(rng, count):
    return {
        "alpha": rng.uniform(0, 360, count),
        "beta": rng.uniform(-90, 90, count),
        "gamma": rng.uniform(-180, 180, count),
    }


def assert_close(actual, expected, tolerance):
    """Within `tolerance` · max(1, |expected|), and not NaN."""
    actual, expected = np.broadcast_arrays(actual, expected)
    error = np.abs(actual - expected) / np.maximum(1, np.abs(expected))
    assert error.max() <= tolerance


def python(code, **environment):
    """What `code` prints in a process of its own."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()

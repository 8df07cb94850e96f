"""Settings that many tests share: a small, fully known model."""

import subprocess
import sys
from pathlib import Path

KNOWN = {"habitat": "40x40", "boundary": "torus", "mutation_model": "iam", "mutation_rate": 1e-3}
PRIORS = KNOWN | {"nb": (5, 200), "density": (0.25, 4)}
DESIGN = {"transect": 40, "loci": 10}
QUIET = {"seed": 1, "progress": False}
SLIM = Path(__file__).parents[1] / "examples" / "slim"


def flags(options):
    """Python keywords as command-line words."""
    words = []
    for name, value in options.items():
        text = ":".join(map(str, value)) if isinstance(value, tuple) else str(value)
        words += [f"--{name.replace('_', '-')}", text]
    return words


def python(*words, **options):
    return subprocess.run(
        [sys.executable, *map(str, words)], capture_output=True, text=True, **options
    )


def comparable(result):
    """A result's content, less what says how it was called."""
    content = result.to_dict()
    del content["command"], content["data"], content["notes"]
    return content

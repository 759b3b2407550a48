"""What some code imports. The tests' own process has imported everything, so it cannot tell."""

import subprocess
import sys


def modules_loaded_by(code):
    """The names of the modules in a new Python process, once it has run ``code``."""
    script = f"{code}\nimport sys\nprint(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())

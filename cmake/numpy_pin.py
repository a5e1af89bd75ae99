# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes each extra ask for the numpy that is installed: a plugin for scikit-build-core.

Otherwise pip takes the newest scipy, and for it a numpy that GNU Radio cannot load.
"""

import os
import subprocess
import sys


def installed_numpy():
    # pip hides the installed packages by these variables, and other tools by a new environment.
    env = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    for python in (sys.executable, sys._base_executable):
        command = [python, "-c", "import numpy; print(numpy.__version__)"]
        result = subprocess.run(command, env=env, capture_output=True, text=True)
        if result.returncode == 0:
            return result.stdout.strip()
    return None


def dynamic_metadata(settings, project):
    version = installed_numpy()
    extras = project["optional-dependencies"] if version else ()
    return {"dependencies": [f'numpy=={version}; extra == "{extra}"' for extra in extras]}


def dynamic_wheel(settings):
    return {"dependencies": True}

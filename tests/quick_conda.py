"""A conda that starts no Python to describe itself or to activate an environment.

Those two take a third of the time of the test preset's short jobs. The environments are the real
ones, and the manual's ship_labels is tested with conda as it is.
"""

import atexit
import json
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

ACTIVATE = """\
export CONDA_PREFIX="$1" PATH="$1/bin:$PATH"
for script in "$1"/etc/conda/activate.d/*.sh; do
    if [ -f "$script" ]; then . "$script"; fi
done
"""
CONDA = """\
#!/bin/sh
if [ "$*" = "info --json" ]; then exec cat {info}; fi
exec {conda} "$@"
"""


@cache
def programs():
    """Give the folder to put first on the PATH."""
    base, conda = Path(tempfile.mkdtemp()), shutil.which("conda")
    atexit.register(shutil.rmtree, base)
    info = json.loads(subprocess.check_output([conda, "info", "--json"]))
    (base / "info.json").write_text(json.dumps(info | {"conda_prefix": str(base)}))
    (folder := base / "bin").mkdir()
    (folder / "activate").write_text(ACTIVATE)
    quoted = {"info": shlex.quote(str(base / "info.json")), "conda": shlex.quote(conda)}
    (folder / "conda").write_text(CONDA.format(**quoted))
    (folder / "conda").chmod(0o755)
    return folder

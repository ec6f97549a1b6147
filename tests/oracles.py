"""Other programs' answers, stored so that no test needs those programs.

With SOFDFT_ASK_ORACLES=1 they are asked anew, and the stored files are replaced. That needs
AmberTools on the PATH, and a Python with mldft in SOFDFT_MLDFT_PYTHON.
"""

import os
import re
from pathlib import Path

import numpy as np


def oracle(name, ask):
    """Give the arrays that ``ask`` returned: the question too, where it may vary by machine."""
    path = Path(__file__).with_name("oracles") / f"{re.sub(r'[^-A-Za-z0-9]', '_', name)}.npz"
    if os.environ.get("SOFDFT_ASK_ORACLES"):
        np.savez_compressed(path, **ask())
    return dict(np.load(path))

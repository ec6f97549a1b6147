#!/usr/bin/env bash
# mldft is not on conda-forge. All that it imports to predict is, and is pinned beside this file.
set -euo pipefail
python -m pip install --quiet --no-deps mldft===0.0.2

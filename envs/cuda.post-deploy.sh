#!/usr/bin/env bash
# PyTorch's CUDA build and all that it needs, pinned. scripts/update-pins renews the list.
set -euo pipefail
python -m pip install --quiet --no-deps --requirement /dev/stdin <<PINS
Jinja2===3.1.6
MarkupSafe===3.0.4
cuda-bindings===13.5.1
cuda-pathfinder===1.10.2
cuda-toolkit===13.0.3.0
filelock===4.7.0
fsspec===2026.9.0
mpmath===1.3.0
networkx===3.6.1
nvidia-cublas===13.1.1.3
nvidia-cuda-cupti===13.0.85
nvidia-cuda-nvrtc===13.0.88
nvidia-cuda-runtime===13.0.96
nvidia-cudnn-cu13===9.20.0.48
nvidia-cufft===12.0.0.61
nvidia-cufile===1.15.1.6
nvidia-curand===10.4.0.35
nvidia-cusolver===12.0.4.66
nvidia-cusparse===12.6.3.3
nvidia-cusparselt-cu13===0.8.1
nvidia-nccl-cu13===2.29.7
nvidia-nvjitlink===13.5.79
nvidia-nvshmem-cu13===3.4.5
nvidia-nvtx===13.0.85
sympy===1.14.0
torch===2.13.0
triton===3.7.1
PINS
# These wheels would load the system's C++ library, which may be too old for the conda packages.
echo 'import ctypes, sys; ctypes.CDLL(sys.prefix + "/lib/libstdc++.so.6")' \
    >"$(python -c 'import site; print(site.getsitepackages()[0])')/sofdft-libstdcxx.pth"

"""The processor that a job runs on, and how much of it the job uses."""

import os
import platform
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
)


def _cpu_info(key: str) -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), "")


def processor() -> str:
    """Give the processor's model name."""
    return _cpu_info("model name") or platform.processor() or platform.machine()


def has_bfloat16() -> bool:
    """Say whether the processor multiplies in bfloat16. Others emulate it, slower than float32."""
    return "avx512_bf16" in _cpu_info("flags").split()


def memory_bytes() -> float:
    """Give the size of the main memory, or infinity where the system does not tell."""
    if not hasattr(os, "sysconf"):
        return float("inf")
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def limit_threads(threads: int | None) -> None:
    """Hold this process to ``threads`` cores, or all it may use, whatever its environment said."""
    threads = threads or usable_cores()
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, str(threads)))  # for what loads later
    os.environ.pop("MKL_DOMAIN_NUM_THREADS", None)
    # PySCF and NumPy may each bring a thread pool. One that spins while idle starves the other.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    threadpool_limits(threads)  # for what is loaded
    if "torch" in sys.modules:
        sys.modules["torch"].set_num_threads(threads)

"""The processes that train one model together: one for each device, on one machine."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import torch
from torch import Tensor, distributed
from torch.multiprocessing.spawn import ProcessExitedException, spawn

from sofdft.errors import CalculationError
from sofdft.functionals.devices import torch_device

_PATIENCE = timedelta(hours=2)  # for the others to finish their validation or checkpoint


@dataclass(frozen=True)
class Team:
    """One process's view of its team. A team of one needs no set-up and sends nothing.

    Molecule k belongs to rank k mod ``size``, which alone reads it and holds its cache entry.
    """

    device: torch.device
    rank: int = 0
    size: int = 1

    @property
    def leads(self) -> bool:
        return self.rank == 0

    @property
    def share(self) -> slice:
        """This rank's part of a sequence of molecules."""
        return slice(self.rank, None, self.size)

    def own(self, keys: Sequence[int]) -> list[int]:
        """Pick this rank's molecules, and number them within its ``share``."""
        return [key // self.size for key in keys if key % self.size == self.rank]

    def add_up(self, values: Tensor) -> Tensor:
        """Sum a tensor over all ranks, each of which must call this."""
        if self.size > 1:
            values = values.to(self.device)
            distributed.all_reduce(values)
        return values

    def any(self, flag: bool) -> bool:
        """Say whether any rank has the flag set. None goes on before all have asked."""
        return bool(self.add_up(torch.tensor([float(flag)])))


def launch(work: Callable[[Team], object], size: int, device: str) -> None:
    """Do ``work`` on ``size`` devices, from the named one on. On the CPU, those are processes.

    SIGTERM is passed on to all ranks. If one exits with an error, so does this process.
    """
    first = torch_device(device)
    if size == 1:
        work(Team(first))
        return
    devices = [first] * size
    if first.type == "cuda":
        devices = [torch_device(f"cuda:{(first.index or 0) + rank}") for rank in range(size)]
    with TemporaryDirectory(prefix="sofdft-") as scratch:
        arguments = work, devices, Path(scratch, "meeting").as_uri()
        ranks = spawn(_join, arguments, size, join=False)

        def pass_on(*_: object) -> None:
            for process in ranks.processes:
                process.terminate()

        before = signal.signal(signal.SIGTERM, pass_on)
        try:
            while not ranks.join():
                pass
        except ProcessExitedException as error:
            if error.exit_code < 0:
                message = f"rank {error.error_index} was killed by {error.signal_name}"
                raise CalculationError(message) from error
            sys.exit(error.exit_code)
        finally:
            signal.signal(signal.SIGTERM, before)


def _join(
    rank: int, work: Callable[[Team], object], devices: list[torch.device], meeting: str
) -> None:
    device = devices[rank]
    if sys.platform == "linux":  # the ranks share a machine, so no port faces the network
        os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo")
    if device.type == "cuda":
        torch.cuda.set_device(device)
    backend = "nccl" if device.type == "cuda" else "gloo"
    distributed.init_process_group(backend, meeting, _PATIENCE, len(devices), rank)
    try:
        work(Team(device, rank, len(devices)))
    except BaseException:
        if device.type != "cuda":  # NCCL would wait for the others, which wait for this rank
            distributed.destroy_process_group()
        raise
    distributed.destroy_process_group()

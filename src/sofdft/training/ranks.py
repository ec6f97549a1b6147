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
from torch import Tensor, distributed, nn
from torch.multiprocessing.spawn import ProcessExitedException, ProcessRaisedException, spawn
from torch.nn.parallel import DistributedDataParallel

from sofdft.errors import CalculationError
from sofdft.functionals.devices import torch_device
from sofdft.process import reporting_errors

_PATIENCE = timedelta(hours=2)  # for the others to finish their validation or checkpoint


@dataclass(frozen=True)
class Rank:
    """One of the ``total`` processes. One that is alone needs no set-up and sends nothing.

    Molecule k belongs to rank k mod ``total``, which alone reads it and holds its cache entry.
    """

    device: torch.device
    number: int = 0
    total: int = 1

    @property
    def leads(self) -> bool:
        return self.number == 0

    @property
    def share(self) -> slice:
        """This rank's part of a sequence of molecules."""
        return slice(self.number, None, self.total)

    def keys_in(self, keys: Sequence[int]) -> list[int]:
        """Pick this rank's molecules, and number them within its ``share``."""
        return [key // self.total for key in keys if key % self.total == self.number]

    def seed(self, shared: int) -> None:
        """Seed PyTorch on the host and this device. Asking all kinds of device takes longer."""
        torch.default_generator.manual_seed(shared + self.number)
        if self.device.type == "cuda":
            with torch.cuda.device(self.device):
                torch.cuda.manual_seed(shared + self.number)

    def add_up(self, values: Tensor) -> Tensor:
        """Sum a tensor over all ranks, each of which must call this."""
        if self.total > 1:
            values = values.to(self.device)
            distributed.all_reduce(values)
        return values

    def any(self, flag: bool) -> bool:
        """Say whether any rank has the flag set. None goes on before all have asked."""
        return bool(self.add_up(torch.tensor([float(flag)])))


def launch(work: Callable[[Rank], object], size: int, device: str) -> None:
    """Do ``work`` on ``size`` devices, from the named one on. On the CPU, those are processes.

    SIGTERM is passed on to all ranks. If one exits with an error, so does this process.
    """
    first = torch_device(device)
    if size == 1:
        work(Rank(first))
        return
    devices = [first] * size
    if first.type == "cuda":
        devices = [torch_device(f"cuda:{(first.index or 0) + rank}") for rank in range(size)]
    with TemporaryDirectory(prefix="sofdft-") as scratch:
        status = torch.zeros((), dtype=torch.int64).share_memory_()  # of a rank that gave up
        arguments = work, devices, Path(scratch, "meeting").as_uri(), status
        ranks = spawn(_join, arguments, size, join=False)

        def pass_on(*_: object) -> None:
            for process in ranks.processes:
                process.terminate()

        before = signal.signal(signal.SIGTERM, pass_on)
        try:
            while not ranks.join():
                pass
        except ProcessRaisedException:
            if not status:
                raise
            sys.exit(int(status))  # the others only lost their connection to it, and ended sooner
        except ProcessExitedException as error:
            if error.exit_code < 0:
                message = f"rank {error.error_index} was killed by {error.signal_name}"
                raise CalculationError(message) from error
            sys.exit(error.exit_code)
        finally:
            signal.signal(signal.SIGTERM, before)
            for report in ranks.error_files:
                Path(report).unlink(missing_ok=True)


def _join(
    rank: int,
    work: Callable[[Rank], object],
    devices: list[torch.device],
    meeting: str,
    status: Tensor,
) -> None:
    device = devices[rank]
    if sys.platform == "linux":  # the ranks share a machine, so no port faces the network
        os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo")
    if device.type == "cuda":
        torch.cuda.set_device(device)
    backend = "nccl" if device.type == "cuda" else "gloo"
    distributed.init_process_group(backend, meeting, _PATIENCE, len(devices), rank)
    try:
        with reporting_errors():
            work(Rank(device, rank, len(devices)))
    except BaseException as error:
        if isinstance(error, SystemExit) and isinstance(error.code, int) and error.code:
            status.fill_(error.code)
        if device.type != "cuda":  # NCCL would wait for the others, which wait for this rank
            distributed.destroy_process_group()
        raise
    distributed.destroy_process_group()


# Gives one loss per molecule, of shape (molecules,). A rank may have none.
Losses = Callable[[], Tensor]


class _Shared(nn.Module):
    def __init__(self, functional: nn.Module) -> None:
        super().__init__()
        self.functional = functional
        # A rank joins the exchange when one of its weights gets a gradient. This one always does.
        self.anchor = nn.Parameter(next(functional.parameters()).new_zeros(()))

    def forward(self, losses: Losses) -> Tensor:
        return losses().sum() + 0 * self.anchor


class Objective:
    """Leaves in a functional's weights the gradient of the mean loss over all ranks' molecules."""

    def __init__(self, functional: nn.Module, rank: Rank) -> None:
        self._module: nn.Module = _Shared(functional)
        self._ranks = rank.total
        if rank.total > 1:
            # Some weights only shift the energy, and a loss on its gradient never reaches them.
            self._module = DistributedDataParallel(self._module, find_unused_parameters=True)
        self._weights = [weight for weight in self._module.parameters() if weight.requires_grad]

    def __call__(self, losses: Losses, molecules: int) -> None:
        """Take this rank's part of a batch that has so many ``molecules`` on all ranks."""
        for weight in self._weights:
            weight.grad = None
        share = self._module(losses) * (self._ranks / molecules)  # which the ranks then average
        share.backward(inputs=self._weights)

"""The loss of a batch as a module, so that DistributedDataParallel can average its gradients."""

from collections.abc import Callable

from torch import Tensor, nn
from torch.nn.parallel import DistributedDataParallel

from sofdft.training.team import Team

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

    def __init__(self, functional: nn.Module, team: Team) -> None:
        self._module: nn.Module = _Shared(functional)
        self._ranks = team.size
        if team.size > 1:
            # Some weights only shift the energy, and a loss on its gradient never reaches them.
            self._module = DistributedDataParallel(self._module, find_unused_parameters=True)
        self._weights = [weight for weight in self._module.parameters() if weight.requires_grad]

    def __call__(self, losses: Losses, molecules: int) -> None:
        """Take this rank's part of a batch that has so many ``molecules`` on all ranks."""
        for weight in self._weights:
            weight.grad = None
        share = self._module(losses) * (self._ranks / molecules)  # which the ranks then average
        share.backward(inputs=self._weights)

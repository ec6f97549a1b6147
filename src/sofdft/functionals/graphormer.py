"""The paper's functional: the network of STRUCTURES25, added to a parabola around dSAD."""

from torch import Tensor

from sofdft.density.basis import Basis
from sofdft.functionals.batch import Batch
from sofdft.functionals.network import Network
from sofdft.functionals.terms.term import Surface


class Graphormer(Network):
    """Ẽ(x) = network(x) + a‖x − x̄‖². The defaults are the published model for QM9.

    Args:
        input_scale: Factor on x − mean x, ahead of the shrink gate.
        parabola: The prefactor a.
    """

    def __init__(
        self,
        width: int = 768,
        layers: int = 4,
        heads: int = 32,
        vectors: int = 85,
        gaussians: int = 128,
        cutoff: float | None = None,
        readouts: int = 1,
        input_scale: float = 10.0,
        parabola: float = 0.1,
        edge_width: int | None = None,
        *,
        basis: Basis,
    ) -> None:
        sizes = width, layers, heads, vectors, gaussians
        super().__init__(basis, *sizes, cutoff, readouts, edge_width)
        self.input_scale, self.parabola = input_scale, parabola

    def calibrate(self, slot_mean: Tensor) -> None:
        self.slot_mean.copy_(slot_mean)

    def surface(self, batch: Batch) -> Surface:
        network = self.bind(batch, self.input_scale)
        return lambda x: network(x)[0] + self.parabola * batch.sum((x - batch.guess).square())

"""The functionals and procedures that a config or a model file can name."""

from sofdft.functionals.conjugate_gradients import ConjugateGradients
from sofdft.functionals.equivariant.functionals import Direct, Equivariant, Strong
from sofdft.functionals.equivariant.partial import Partial, StrongPartial
from sofdft.functionals.graphormer import Graphormer
from sofdft.functionals.procedure import GradientDescent, GuardedDescent, Momentum
from sofdft.functionals.raw_descent import RawDescent
from sofdft.functionals.supervised import Supervised

FUNCTIONALS: dict[str, type] = {
    "graphormer": Graphormer,
    "supervised": Supervised,
    "equivariant": Equivariant,
    "strong": Strong,
    "direct": Direct,
    "partial": Partial,
    "strong_partial": StrongPartial,
}
PROCEDURES: dict[str, type] = {
    "gradient_descent": GradientDescent,
    "guarded_descent": GuardedDescent,
    "conjugate_gradients": ConjugateGradients,
    "momentum": Momentum,
    "raw_descent": RawDescent,
}

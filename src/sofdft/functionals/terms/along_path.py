"""A costly linear map, applied to the points of one smooth path."""

from collections.abc import Callable

from torch import Tensor

_DIRECTIONS = 48  # when so many are known, they are forgotten


class AlongPath:
    """Takes the first point in float64, and of each later one only what is a new direction.

    A thousand steps of descent span a few dozen directions, whose images are kept in float32. Plain
    float32 would blur the energy by a microhartree, which is as much as a late step gains.

    Args:
        tolerance: The share of a change from the first point that may be overlooked.
    """

    def __init__(self, tolerance: float) -> None:
        self._tolerance = tolerance
        self._first: Tensor | None = None
        self._known = 0

    def __call__(self, linear: Callable[[Tensor], Tensor], point: Tensor) -> Tensor:
        """Apply the map. It is not kept, as it would hold its owner in a reference cycle."""
        if self._first is None:
            self._first, self._image = point.clone(), linear(point)
            self._directions = point.new_empty(_DIRECTIONS, point.numel())  # orthonormal
            self._images = self._image.float().new_empty(_DIRECTIONS, self._image.numel())
        change = (point - self._first).flatten()
        if not change.isfinite().all():
            return linear(point)
        self._known %= _DIRECTIONS
        known = self._directions[: self._known]
        amounts = known @ change
        rest = change - amounts @ known
        if rest.norm() > self._tolerance * change.norm():
            rest -= known @ rest @ known  # again, since little was left
            rest /= rest.norm()
            # Denormal numbers slow some processors a hundredfold.
            image = linear(rest.hardshrink(1e-20).float().view_as(point))
            self._directions[self._known], self._images[self._known] = rest, image.flatten()
            self._known += 1
            amounts = self._directions[: self._known] @ change
        return self._image + (amounts.float() @ self._images[: self._known]).view_as(self._image)

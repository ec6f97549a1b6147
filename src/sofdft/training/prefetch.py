"""Reading the samples of the next step while this one is computed."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain, pairwise
from typing import Any

from sofdft.training.samples import Sample


class Prefetched(Sequence[Sample]):
    """Samples of which those of the current step are in memory, for trainer and sampler alike."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        self._samples = samples
        self._current: dict[Any, Sample] = {}

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, key: Any) -> Any:
        held = not isinstance(key, slice) and key in self._current
        return self._current[key] if held else self._samples[key]

    def along(
        self, batches: Iterable[list[int]], share: Callable[[list[int]], list[int]]
    ) -> Iterator[list[int]]:
        """Pass batches on, each once the samples of its ``share`` of the keys have been read."""

        def read(keys: list[int]) -> dict[int, Sample]:
            return {key: self._samples[key] for key in set(share(keys))}

        with ThreadPoolExecutor(1) as reader:
            requests = ((keys, reader.submit(read, keys)) for keys in chain(batches, [[]]))
            for (keys, reading), _ in pairwise(requests):
                self._current = reading.result()
                yield keys

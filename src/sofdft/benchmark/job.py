"""Running a rule's job: one call of the function that its ``call`` parameter names."""

import inspect
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from sofdft.errors import DamagedFile, InputWarning, SofdftError
from sofdft.machine import limit_threads
from sofdft.process import (
    escaped,
    nonfailing_stream,
    print_message,
    quick_imports,
    reporting_errors,
)

_CASTS: dict[Any, Any] = {
    Path: Path,
    int: int,
    float: float,
    list[Path]: lambda names: list(map(Path, names)),
}


def run(job: Any) -> None:
    """Give each parameter the output, input, param, resource or wildcard of its name.

    All that the job prints goes to its log. Its user is shown errors, warnings about input, and
    any text that the function returns.

    Args:
        job: The ``snakemake`` object of a script.
    """
    results, terminal = nonfailing_stream(os.dup(1)), nonfailing_stream(os.dup(2))
    with Path(job.log[0]).open("w") as log:
        os.dup2(log.fileno(), 1)
        os.dup2(log.fileno(), 2)
    # Snakemake adds its own packages to the path. A job must not borrow what its pins lack.
    if Path(sys.prefix, "conda-meta").exists():
        sys.path[:] = [p for p in sys.path if "site-packages" not in p or sys.prefix in p]
    sys.path.insert(0, "")  # for a user's own parts
    limit_threads(job.threads)

    def show(message: Warning | str, *_: Any) -> None:
        print_message(f"warning: {message}")
        if isinstance(message, InputWarning):
            print(escaped(f"warning: {message}"), file=terminal)

    given = {"threads": job.threads}
    for names in job.wildcards, job.resources, job.params, job.input, job.output:
        given.update(names.items())
    module, _, name = job.params.call.split()[0].rpartition(".")
    with quick_imports():
        function = getattr(import_module(module), name)
    arguments = {
        key: _CASTS.get(parameter.annotation, lambda value: value)(given[key])
        for key, parameter in inspect.signature(function).parameters.items()
        if key in given
    }
    with reporting_errors():
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            if shown := function(**arguments):
                print(shown, file=results)
        except (SofdftError, OSError) as error:
            lines = [*f"error: {error}".split("\n"), *_set_aside(error)]
            print(*map(escaped, lines), sep="\n", file=terminal)
            raise


def _set_aside(error: Exception) -> Iterator[str]:
    """Move a damaged result of an earlier job out of the way, and say so."""
    if isinstance(error, DamagedFile) and (path := Path(str(error.path))).is_relative_to("results"):
        with suppress(FileNotFoundError):  # another job was first
            path.replace(path.with_name(f"{path.name}.damaged"))
        yield f"It is now {path.name}.damaged. Run the same command again to make it anew."

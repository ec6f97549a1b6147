"""Errors that a user can act on. Commands print them without a traceback."""


class SofdftError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(SofdftError, ValueError):
    """A file, molecule or setting cannot be used. The message names the place and the cause."""


class DamagedFile(InputError):
    """A file that sofdft wrote is no longer what it was."""

    def __init__(self, path: object, cause: str) -> None:
        super().__init__(path, cause)
        self.path, self.cause = path, cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"


class CalculationError(SofdftError, RuntimeError):
    """A calculation on valid input gave no usable result."""


class DensityWarning(UserWarning):
    """A predicted density did not converge, or its molecule is unlike the training data."""


class InputWarning(UserWarning):
    """The input was accepted or skipped, but may not be what was meant."""

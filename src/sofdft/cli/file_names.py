"""Names for the files of a user's molecules."""

import re


class FileNames:
    """Turns free text into names that stay inside their folder and differ on any file system."""

    def __init__(self) -> None:
        self._last: dict[str, int] = {}

    def take(self, text: str) -> str:
        """Give a stem, with -2, -3 and so on after one that was given before."""
        stem = re.sub(r"[^A-Za-z0-9+=.,-]+", "_", text)[:100].strip("._-") or "molecule"
        name, count = stem, self._last.get(stem.lower(), 1)
        while name.lower() in self._last:
            count += 1
            name = f"{stem}-{count}"
        self._last[name.lower()], self._last[stem.lower()] = 1, count
        return name

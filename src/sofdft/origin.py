"""Which code and which files a result came from."""

import hashlib
import subprocess
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[2]


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def commit(checkout: Path = _CHECKOUT) -> str | None:
    """Give the commit, with "-modified" if tracked code differs from it, or None without git."""
    if not (checkout / ".git").exists():
        return None
    git, code = ["git", "--no-optional-locks", "-C", str(checkout)], ["src", "workflow", "envs"]
    try:
        head, changes = (
            subprocess.run([*git, *words], capture_output=True, text=True, check=True).stdout
            for words in (["rev-parse", "HEAD"], ["status", "--porcelain", "-uno", "--", *code])
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return head.strip() + "-modified" * bool(changes)

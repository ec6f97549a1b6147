"""``python -m sofdft`` is the ``sofdft`` command."""

from sofdft.cli.main import main

main()

"""Commands: ``main`` for users, and ``steps`` for the workflow's rules."""

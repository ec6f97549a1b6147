"""The home of ``druglike``, whose command line is released under this path."""

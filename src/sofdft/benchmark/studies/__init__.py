"""A table and a figure for each study, from its rows of measurements.

Each module has ``summarise``, ``cells`` and ``draw``, and says in ``CAPTION`` and ``NOTES`` what
they show. Rows of a trained model have its ``variant``, ``title``, ``seed`` and record.
"""

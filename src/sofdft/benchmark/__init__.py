"""The Snakemake benchmark: its settings, plan, data sets, measurements, tables and figures."""

"""The settings of a run. The Snakefile imports this, so it needs only what Snakemake brings."""

# Snakemake reads this by itself, for every run.
rerun-incomplete: true  # what a killed run was working on

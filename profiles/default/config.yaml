# Snakemake reads this by itself, for every run.
rerun-incomplete: true  # what a killed run was working on
max-jobs-per-timespan: 1000/1m  # under the default of 100/1s, a long run's scheduler burns a core

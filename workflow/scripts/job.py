"""The script of every rule. It calls the function that the rule names under ``params``."""

from sofdft.benchmark.job import run

if __name__ == "__main__":  # the ranks of a training import this file again
    run(snakemake)  # noqa: F821

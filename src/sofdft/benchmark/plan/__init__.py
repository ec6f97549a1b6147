"""What a run consists of and will cost. Like ``config``, it needs only what Snakemake brings."""

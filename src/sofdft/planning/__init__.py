"""What a run consists of and will cost. The Snakefile imports it, so it needs no other library."""

# yaml-language-server: $schema=schema.json
# Your settings. They are laid over the preset's; README.md in this folder explains how.
preset: quick

# For ./run --profile profiles/slurm:
# cluster: {partition: NAME, account: NAME}

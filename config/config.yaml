# Your settings. They are laid over the preset's; README.md in this folder explains how.
preset: quick

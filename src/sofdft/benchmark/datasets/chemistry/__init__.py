"""The second label set: seeded recipes for the molecules that chemists have."""

"""Studies of changes to the plant: what they would save, and whether a test of one holds."""

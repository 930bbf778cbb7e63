"""The checks of chillers and splits that need no baseline, one to a module."""

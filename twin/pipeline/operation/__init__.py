"""Checks of the way a machine is run, which need no baseline and start on the first day."""

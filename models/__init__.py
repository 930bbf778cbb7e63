"""Physics and statistics as functions over arrays: no I/O, no clock, no configuration."""

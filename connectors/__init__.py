"""The outside world: sources in, sinks out. Knows readings, not chillers."""

"""Simulated telemetry: machines in weather, with faults that start and grow."""

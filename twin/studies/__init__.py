"""One-off calculations that need no telemetry: what-if, seasons and retrofits."""

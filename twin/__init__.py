"""The hvac-twin service."""

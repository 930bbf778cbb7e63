"""Past readings from the databases that sites already keep."""

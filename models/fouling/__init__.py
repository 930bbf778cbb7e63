"""How fast coils, filters and tubes foul, in hours of running."""

"""A heat pump while it heats. Points and faults keep the names of their hardware in cooling."""

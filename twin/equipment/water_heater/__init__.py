"""Storage water heaters: electric, gas, oil or heat pump."""

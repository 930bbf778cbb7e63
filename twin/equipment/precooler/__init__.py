"""Evaporative pre-coolers on the condensers of air-cooled machines."""

"""Evaporative pre-coolers on air-cooled condensers (Southern California Edison 2012)."""

"""Wet cooling towers, from a pad behind a split to a plant of several cells."""

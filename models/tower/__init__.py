"""Wet cooling towers by the method of Merkel."""

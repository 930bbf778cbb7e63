"""Trend files as people save them."""

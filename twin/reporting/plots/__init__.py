"""Plots for the page and the report, as plotly JSON in the site's units and time zone."""

"""The page, the JSON API and the probes that `hvac-twin run` serves."""

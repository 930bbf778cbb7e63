"""Project Haystack, over its HTTP API."""

"""Equipment kinds: each has its points, its faults and its physics."""

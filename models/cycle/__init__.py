"""A steady vapour-compression cycle that conserves its charge, with faults to dial in."""

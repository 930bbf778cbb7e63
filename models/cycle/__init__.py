"""A steady vapour-compression cycle that conserves its charge, with adjustable fault levels."""

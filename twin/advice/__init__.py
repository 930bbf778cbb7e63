"""From findings to dated, priced jobs, and from a finished job to its measured saving."""

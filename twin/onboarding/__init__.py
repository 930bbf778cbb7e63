"""Getting a site file right: `init` proposes one, and `check` tests one against data."""

"""Getting a site file right: `init` proposes one, and `check` holds one against data."""

"""Storage water heaters (Palla 1979, NBSIR 79-1783)."""

"""Live operation: sources in, the pipeline kept up to date in the store, alerts out."""

"""Second stage: a baseline is fitted to healthy windows, and later windows are compared with it."""

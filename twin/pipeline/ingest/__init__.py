"""First stage: readings are aligned, screened and averaged into windows, without a baseline."""

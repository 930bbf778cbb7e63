"""Third stage: causes are weighed on the residuals, and findings open, worsen and clear."""

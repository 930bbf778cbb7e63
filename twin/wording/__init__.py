"""The pipeline's facts as the findings and reports that people read, in the site's units."""

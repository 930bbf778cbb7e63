"""The site file. Nothing here imports the numerical stack."""

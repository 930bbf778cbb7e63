"""Documents for people: the audit report, plots and exports."""

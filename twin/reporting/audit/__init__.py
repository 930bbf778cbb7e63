"""One self-contained HTML report, for an inspection."""

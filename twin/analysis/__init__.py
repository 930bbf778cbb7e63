"""Analysis of trend files."""

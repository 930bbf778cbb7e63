"""Where results go: alert channels and history databases."""

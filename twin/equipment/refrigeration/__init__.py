"""What chillers and splits share: the vapour-compression circuit."""

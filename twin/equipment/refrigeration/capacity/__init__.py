"""What a chiller, split or heat pump delivers, and what it could deliver at full load."""

"""OPC UA, over its binary TCP protocol."""

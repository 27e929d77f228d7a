"""All of pubharvest that touches the world. Only `definitions` is public."""

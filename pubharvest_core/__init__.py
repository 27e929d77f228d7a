"""The pure core of pubharvest: bytes, text and values in, values out."""

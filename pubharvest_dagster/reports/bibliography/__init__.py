"""`pubharvest bibliography`. `selection` finds the papers that were asked for, and `documents` writes them."""

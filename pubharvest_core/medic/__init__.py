"""The relational tables of the tool medic, which `mirror parse` and `mirror export` fill."""

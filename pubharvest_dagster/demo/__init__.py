"""A small fictional study, which goes through the same path as a real one."""

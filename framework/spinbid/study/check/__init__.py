"""Try one solver on small problems, as its author would in a test."""

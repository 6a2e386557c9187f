"""How much wind a finished plan resists."""

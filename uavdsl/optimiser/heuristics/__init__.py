"""Primal heuristics: ways to a good plan that prove nothing."""

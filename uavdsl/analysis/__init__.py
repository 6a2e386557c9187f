"""Questions about a plan: the wind that it resists, what more would cost, and who is left out."""

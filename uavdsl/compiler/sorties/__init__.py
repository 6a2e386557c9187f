"""The default formulation: a choice among columns, and their take-off times, in MiniZinc."""

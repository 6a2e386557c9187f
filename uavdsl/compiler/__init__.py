"""Tables → MiniZinc text, and solutions back: a package for each formulation. It runs nothing."""

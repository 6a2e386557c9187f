"""Column generation over sorties, and the heuristics around it. It knows nothing of MiniZinc.

A column is a whole sortie. The master chooses columns so that each customer is served at most
once, and leaves out their timing, so its linear program bounds every plan.
"""

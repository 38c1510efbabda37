"""Optimal problems: a sweep finds the feasible regions, and a constrained solver refines."""

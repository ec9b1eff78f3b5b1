"""The results that users ask for: derivations, solutions, comparisons and checks."""

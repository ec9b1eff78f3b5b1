"""From schemes to numbers: evaluators, patches, RK4 and compiled code."""

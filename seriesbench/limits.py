"""The largest work that is accepted. `docs/limits.md` lists the same figures."""

ORDER = 1_000
DEGREE = 5_000
DIGITS = 10_000
EXPONENT = 1_000
ROWS = 1_000_000
PATCHES = 200_000
RK4_STEPS = 5_000_000
PRECISION_BITS = 200_000

"""Each fast path against the plain one, on random input."""

from flint import fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from seriesbench.algebra.pade import by_euclid, pade
from seriesbench.algebra.polynomials import RationalPolynomials

RING = RationalPolynomials()
SMALL = st.integers(-2, 2)


@given(st.lists(SMALL, max_size=9), st.integers(0, 4), st.integers(0, 4))
def test_pade(coefficients, top, bottom):
    series = fmpq_poly(coefficients)
    p, q = pade(RING, series, top, bottom)
    assert (p, q) == by_euclid(RING, series, top, bottom)
    assert (p.degree() <= top, q.degree() <= bottom, q[0], p.gcd(q)) == (True, True, 1, 1)
    lost = min(top - p.degree() if p else bottom, bottom - q.degree())
    assert not (q * series - p).truncate(top + bottom + 1 - lost)


@given(st.lists(st.tuples(SMALL, SMALL), min_size=14, max_size=20), SMALL)
def test_a_convolution_of_single_powers(pairs, spoiler):
    left = [fmpq_poly([fmpq(a or 1, 3)]).left_shift(j) for j, (a, _) in enumerate(pairs)]
    right = [fmpq_poly([b]).left_shift(len(pairs) - j) for j, (_, b) in enumerate(pairs)]
    left[3] += spoiler
    assert RING.dot(left, right) == sum(a * b for a, b in zip(left, right, strict=True))

import pytest
from hypothesis import given
from hypothesis import strategies as st
from relicensing_markets import value_by_matrix

from bandmarket.policies.relicensing import RelicensingOperator
from bandmarket.policies.relicensing.valuation import valuation

OPERATORS = st.builds(
    RelicensingOperator,
    mean=st.floats(1, 100),
    std=st.floats(0, 50),
    autocorrelation=st.floats(0, 0.99),
    growth=st.floats(-0.1, 0.1),
    cost_of_capital=st.floats(0, 0.2),
    risk_aversion=st.floats(0, 2),
)


@given(OPERATORS, st.integers(1, 25), st.floats(0, 1), st.integers(1, 20), st.floats(-50, 50))
def test_the_recursion_matches_the_covariance_matrix(operator, term, renewal, horizon, deviation):
    usual, slope = valuation(operator, term, renewal, horizon)
    slow = [value_by_matrix(operator, t, deviation, term, renewal, horizon) for t in range(horizon)]
    assert usual + slope * deviation == pytest.approx(slow, rel=1e-7, abs=1e-6)

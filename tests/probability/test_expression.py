import math

import jax
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import special

from uq import InputError
from uq.probability.expression import MAX_DEPTH, MAX_LENGTH, parse
from uq.reliability.formula import Expression

X = {"a": 1.5, "b": -2.0, "lambda": 0.25, "größe": 3.0}


def compiled(text):
    parsed = parse(text, X)
    return Expression.of(parsed)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a**2 + 2**-1 * größe", -0.75),
        ("2**3**2 - 8/4/2 - 1e-1", 510.9),
        ("b**3 + b**2.0 + a**lambda", -4 + 1.5**0.25),
        ("where(b < 0 <= a, min(a, b, 1), 9) + (a > 2)", -2),
        ("sqrt(4) * exp(log(a)) + log10(100) + abs(b) + sin(pi/2) + cos(0) + tan(0)", 9),
        ("gamma(5) + gamma(a) + gamma(-a)", 24 + math.gamma(1.5) + math.gamma(-1.5)),
        ("erf(lambda) + erf(b)", math.erf(0.25) + math.erf(-2)),
        ("a\n + max(b, 1.E+1)", 11.5),
        ("+".join(["a"] * 500), 750),
    ],
    ids=lambda each: str(each)[:20],
)
def test_values(text, value):
    assert compiled(text)(X) == pytest.approx(value)


def test_a_branch_not_taken_leaves_the_gradient_alone():
    assert jax.grad(compiled("where(b > 0, sqrt(b), 3*b)"))(X)["b"] == 3


def test_gamma_and_erf_have_their_derivatives():
    slopes = jax.grad(compiled("gamma(a) + erf(b)"))(X)
    assert slopes["a"] == pytest.approx(math.gamma(1.5) * special.digamma(1.5))
    assert slopes["b"] == pytest.approx(2 / math.sqrt(math.pi) * math.exp(-4))


def test_an_undefined_test_does_not_choose_a_branch():
    assert math.isnan(compiled("where(sqrt(b) > 1, -1, 1)")(X))


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "a.real",
        "a[0]",
        "(lambda: 1)()",
        "[a for a in b]",
        "a if b else 1",
        "a and b",
        "a ^ 2",
        "a % 2",
        "2a",
        "1j",
        "a > b",
        "min(a)",
        "sqrt(a, b)",
        "sqrt(x=a)",
        "a # - b",
        "9" * 400,
        "",
        "-" * (MAX_DEPTH + 2) + "a",
        "(" * 5000 + "a" + ")" * 5000,
        "a+" * MAX_LENGTH + "a",
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        parse(text, X)


def test_a_very_long_sum_is_read_whole_or_refused():
    """How many terms Python can parse depends on its version."""
    try:
        whole = compiled("a+" * 40_000 + "a")
    except InputError as error:
        assert "too many terms" in str(error)
    else:
        assert whole(X) == 40_001 * X["a"]


LEAVES = st.sampled_from([("a", 1.5), ("b", -2.0), ("2", 2.0), ("0.5", 0.5)])
OPERATIONS = {
    "({} + {})": np.add,
    "({} - {})": np.subtract,
    "{} * {}": np.multiply,
    "max({}, {})": max,
}


def combined(children):
    def join(form, left, right):
        return form.format(left[0], right[0]), OPERATIONS[form](left[1], right[1])

    return st.builds(join, st.sampled_from(list(OPERATIONS)), children, children)


@given(st.recursive(LEAVES, combined, max_leaves=12))
def test_random_expressions_have_their_value(pair):
    assert compiled(pair[0])(X) == pytest.approx(pair[1])


@settings(max_examples=500)
@given(
    st.lists(st.sampled_from([*"ab12.e+-*/(),<=' _\\\0é²", "**", "min", "w0"]), max_size=12).map(
        "".join
    )
)
def test_random_text_is_evaluated_or_refused(text):
    try:
        expression = compiled(text)
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert np.shape(expression(X)) == ()

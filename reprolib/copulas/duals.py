"""Numbers that carry their derivatives in two parameters, for compiled code only.

A formula that is written with these gives its exact gradient along with its value. Every operation
applies the chain rule, so no derivative of a density has to be worked out by hand.
"""

import math
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from numba import types
from numba.extending import overload, register_jitable

# Below this size a short series has all the digits that adding or subtracting 1 would lose. The
# library's own log1p and expm1 take twice as long as log and exp.
_SMALL = 1e-3

jitable = register_jitable(error_model="numpy", forceinline=True)
# A strict overload would want the same annotations on a lambda, which can have none.
_OVERLOAD_OPTIONS: dict[str, Any] = {"jit_options": {"forceinline": True}, "strict": False}


class _Dual(NamedTuple):
    value: float
    by_first: float
    by_second: float


if TYPE_CHECKING:
    Dual = Any  # its arithmetic exists only in compiled code, where a type checker cannot see it
else:
    Dual = _Dual


def _lifted(number: Any) -> Dual:
    """A dual as it is, or a plain number as a dual whose derivatives are 0."""
    raise NotImplementedError("Duals work only in compiled code.")


def _is_dual(numba_type: Any) -> bool:
    return isinstance(numba_type, types.NamedUniTuple) and numba_type.instance_class is _Dual


@overload(_lifted, **_OVERLOAD_OPTIONS)
def _lifted_when_compiled(number: Any) -> Callable[[Any], Dual]:
    if _is_dual(number):
        return lambda number: number
    return lambda number: Dual(float(number), 0.0, 0.0)


def _operation(symbol: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    """Teaches numba to use the decorated rule for ``symbol``, if either side is a dual."""

    def teach(rule: Callable[[Dual, Dual], Dual]) -> Any:
        compiled_rule = jitable(rule)

        @overload(symbol, **_OVERLOAD_OPTIONS)
        def choose(left: Any, right: Any) -> Any:
            if _is_dual(left) or _is_dual(right):
                return lambda left, right: compiled_rule(_lifted(left), _lifted(right))
            return None

        return compiled_rule

    return teach


@_operation(operator.add)
def _sum(a: Dual, b: Dual) -> Dual:
    return Dual(a.value + b.value, a.by_first + b.by_first, a.by_second + b.by_second)


@_operation(operator.sub)
def _difference(a: Dual, b: Dual) -> Dual:
    return Dual(a.value - b.value, a.by_first - b.by_first, a.by_second - b.by_second)


@_operation(operator.mul)
def _product(a: Dual, b: Dual) -> Dual:
    return Dual(
        a.value * b.value,
        a.by_first * b.value + a.value * b.by_first,
        a.by_second * b.value + a.value * b.by_second,
    )


@_operation(operator.truediv)
def _quotient(a: Dual, b: Dual) -> Dual:
    reciprocal = 1 / b.value
    value = a.value * reciprocal
    return Dual(
        value,
        (a.by_first - value * b.by_first) * reciprocal,
        (a.by_second - value * b.by_second) * reciprocal,
    )


@overload(operator.neg, **_OVERLOAD_OPTIONS)
def _negative(x: Any) -> Any:
    if _is_dual(x):
        return lambda x: Dual(-x.value, -x.by_first, -x.by_second)
    return None


@jitable
def chained(x: Dual, value: float, slope: float) -> Dual:
    """``f(x)``, for a function f with this ``value`` and this ``slope`` at x."""
    return Dual(value, slope * x.by_first, slope * x.by_second)


@jitable
def exp(x: Dual) -> Dual:
    """The exponential."""
    value = math.exp(x.value)
    return chained(x, value, value)


@jitable
def log(x: Dual) -> Dual:
    """The natural logarithm."""
    return chained(x, math.log(x.value), 1 / x.value)


@jitable
def expm1(x: Dual) -> Dual:
    """``exp(x) - 1``, which keeps its digits when x is small."""
    t = x.value
    if abs(t) < _SMALL:
        value = t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24))))
        return chained(x, value, value + 1)
    return exp(x) - 1


@jitable
def log1p(x: Dual) -> Dual:
    """``log(1 + x)``, which keeps its digits when x is small."""
    t = x.value
    if abs(t) < _SMALL:
        value = t * (1 - t * (1 / 2 - t * (1 / 3 - t * (1 / 4 - t * (1 / 5)))))
        return chained(x, value, 1 / (1 + t))
    return log(1 + x)


@jitable
def log_complement(log_p: Dual) -> Dual:
    """``log(1 - p)``, given ``log p``."""
    if log_p.value > -_SMALL:
        return log(-expm1(log_p))
    return log1p(-exp(log_p))


@jitable
def log_sum(log_a: Dual, log_b: Dual) -> Dual:
    """``log(a + b)``, given their logs. Neither a nor b is formed, since they may overflow."""
    if log_a.value > log_b.value:
        return log_a + log(1 + exp(log_b - log_a))
    return log_b + log(1 + exp(log_a - log_b))

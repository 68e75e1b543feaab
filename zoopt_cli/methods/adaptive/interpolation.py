"""Polynomials through samples on a line. Plain floats are far quicker than NumPy at this size."""

import math


def neighbours(positions: list[float], i: int) -> tuple[float, float]:
    """The positions on either side of sample i. The ends of [0, 1] stand in for missing ones."""
    return positions[i - 1] if i else 0.0, positions[i + 1] if i + 1 < len(positions) else 1.0


def predicted_minimum(positions: list[float], values: list[float], i: int) -> tuple[float, float]:
    """The lowest position between sample i's neighbours, and its gain: NaN beside an inf."""
    t = positions[i]
    left, right = neighbours(positions, i)
    for nodes in (5, 3):  # a quartic needs fewer steps than a parabola, and rarely oscillates
        a, b, c, d = _coefficients(positions, values, i, nodes)
        s = _stationary_step(a, b, c, d)
        if left < t + s < right:
            return t + s, -s * (a + s * (b + s * (c + s * d)))
    end = left if a > 0 else right
    gain = (t - end) * (a + (end - t) * b)
    return end, gain if math.isfinite(gain) else math.nan


def _coefficients(positions: list[float], values: list[float], i: int, nodes: int) -> list[float]:
    """a, b, c, d with f(t + s) − f(t) = as + bs² + cs³ + ds⁴ at the nodes around t, sample i."""
    t, value = positions[i], values[i]
    low, high, last = max(i - 1, 0), min(i + 1, len(positions) - 1), len(positions) - 1
    while high - low < min(nodes - 1, last):
        if high == last or (low > 0 and t - positions[low - 1] < positions[high + 1] - t):
            low -= 1
        else:
            high += 1
    others = [*range(low, i), *range(i + 1, high + 1)]
    ts = [positions[k] for k in others]
    terms = [(values[k] - value) / (positions[k] - t) for k in others]
    count = len(terms)
    for order in range(1, count):  # Newton's divided differences
        for k in range(count - 1, order - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (ts[k] - ts[k - order])
    for order in range(count - 2, -1, -1):  # multiplied out into powers of s
        for k in range(order, count - 1):
            terms[k] -= (ts[order] - t) * terms[k + 1]
    return terms + [0.0] * (4 - count)


def _stationary_step(a: float, b: float, c: float, d: float) -> float:
    """The local minimiser of the cubic part, corrected for d by Newton's method; else NaN."""
    discriminant = b * b - 3 * a * c
    if not (discriminant > 0 and (denominator := b + math.sqrt(discriminant)) > 0):
        return math.nan
    s = -a / denominator
    for _ in range(3 if d else 0):
        if (curvature := 2 * b + s * (6 * c + 12 * d * s)) > 0:
            s -= (a + s * (2 * b + s * (3 * c + 4 * d * s))) / curvature
    return s

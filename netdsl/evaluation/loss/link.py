"""Blocking on one link, where class `k` offers `erlangs[k]` of calls that take `widths[k]` channels each."""

import math

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.kernels.jit import kernel, lean_kernel

# The approximation is used from this many channels, and from this many calls of the widest class side by side.
LARGE_CHANNELS = 200
LARGE_CALLS = 25

RESCALE_ABOVE = 1e150
NEGLIGIBLE = 1e-280


@lean_kernel
def link_blocking(channels: float, erlangs: Floats, widths: Ints, exact: bool, blocking: Floats) -> None:
    """Fill in each class's blocking. Unless `exact`, a large link gets the asymptotic approximation."""
    step, widest, offered = 0, 0, 0.0
    for k in range(len(widths)):
        blocking[k] = 1.0 if widths[k] > channels else 0.0
        if widths[k] <= channels:
            widest = max(widest, widths[k])
            if erlangs[k] > NEGLIGIBLE:
                offered += erlangs[k] * widths[k]
                step = 1 if step == 1 else math.gcd(step, widths[k])
    if step == 0 or channels > 1e18:
        return
    # Only multiples of `step` channels are ever busy, so both formulas count in such steps.
    if exact or channels < LARGE_CHANNELS * step or channels < LARGE_CALLS * widest:
        _kaufman_roberts(int(channels), step, widest, offered, erlangs, widths, blocking)
    else:
        _uniform_asymptotic(int(channels), step, erlangs, widths, blocking)


@kernel
def _kaufman_roberts(
    channels: int, step: int, widest: int, offered: float, erlangs: Floats, widths: Ints, blocking: Floats
) -> None:
    """The recursion n g(n) = Σ a d g(n - d), on a ring of its last values that is rescaled before it overflows."""
    size = 2
    while size <= widest // step + 1:
        size *= 2
    ring, mask = np.zeros(size), size - 1
    strides, rates = np.empty(len(widths), np.int64), np.empty(len(widths))
    loaded = 0
    for k in range(len(widths)):
        if widths[k] <= channels and erlangs[k] > NEGLIGIBLE:
            strides[loaded] = widths[k] // step
            rates[loaded] = erlangs[k] * strides[loaded]
            loaded += 1
    ring[0] = total = 1.0
    last, faint = channels // step, 0
    for n in range(1, last + 1):
        weight = 0.0
        for k in range(loaded - 1, -1, -1):
            weight += rates[k] * ring[(n - strides[k]) & mask]
        weight *= 1.0 / n
        ring[n & mask] = weight
        total += weight
        if total > RESCALE_ABOVE:
            for i in range(size):
                ring[i] /= total
            total = 1.0
        faint = faint + 1 if weight < NEGLIGIBLE else 0
        if faint > size and n * step > offered:
            return  # past the mean, the weights only fall further
    for k in range(len(widths)):
        if widths[k] <= channels:
            full = 0.0
            for n in range((channels - widths[k]) // step + 1, last + 1):
                full += ring[n & mask]
            blocking[k] = min(1.0, full / total)


@lean_kernel
def _uniform_asymptotic(channels: int, step: int, erlangs: Floats, widths: Ints, blocking: Floats) -> None:
    """Mitra and Morrison's approximation, in terms of the logarithm `theta` of the saddle point z."""
    capacity = float(channels // step)
    theta, exponent, variance, skew = 0.0, 0.0, 0.0, 0.0
    for attempt in range(100):
        mean, exponent, variance, skew, widest = 0.0, 0.0, 0.0, 0.0, 0.0
        for k in range(len(widths)):
            if widths[k] <= channels and erlangs[k] > NEGLIGIBLE:
                width = widths[k] / step
                rise = math.expm1(width * theta) if attempt else 0.0
                tilted = erlangs[k] * (1.0 + rise) * width
                mean += tilted
                variance += tilted * width
                skew += tilted * width * width
                exponent += erlangs[k] * rise - theta * tilted
                widest = max(widest, width)
        if abs(mean - capacity) < 1e-9 * capacity:
            break
        # Halley's method on the logarithm of the mean. A step is capped so that no power of z overflows.
        slope = variance / mean
        newton = math.log(capacity / mean) / slope
        theta += min(newton / max(0.5, 1.0 + 0.5 * newton * (skew / variance - slope)), 20.0 / widest)
    spread, depth = math.sqrt(variance), math.sqrt(max(0.0, -exponent))
    side = 1.0 if theta < 0.0 else -1.0
    z_less_one = math.expm1(theta)
    if abs(theta) * spread < 1e-3:
        correction = (0.5 + skew / (6.0 * variance)) / spread
    else:
        correction = -1.0 / (z_less_one * spread) - side / (math.sqrt(2.0) * depth)
    # Both e^f and M vanish in overload, so their quotient is taken first.
    if theta < 0.0 and depth > 20.0:
        series = 0.5 / (depth * depth)
        tail = (1.0 - series * (1.0 - 3.0 * series * (1.0 - 5.0 * series))) / (math.sqrt(2.0) * depth)
    else:
        tail = math.sqrt(0.5 * math.pi) * math.erfc(side * depth) * math.exp(min(depth * depth, 700.0))
    full = 1.0 / (spread * (tail + correction))
    for k in range(len(widths)):
        if widths[k] <= channels:
            states = capacity - (channels - widths[k]) // step
            if depth * depth > 700.0 and theta > 0.0:
                blocking[k] = 0.0
            else:
                ratio = math.expm1(min(states * theta, 600.0)) / z_less_one if theta else states
                blocking[k] = min(1.0, max(0.0, full * ratio))

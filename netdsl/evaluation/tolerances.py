"""How near is near enough. Both figures are relative."""

LIMIT_TOLERANCE = 1e-6  # constraints, capacities and shares hold to this
ROUNDING_NOISE = 1e-9  # numbers this close are the same number

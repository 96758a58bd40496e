"""Private. What a plan achieves, by the exact formulas."""

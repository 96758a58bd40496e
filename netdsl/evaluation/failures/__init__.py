"""Private. What a plan loses when one link, risk group or node fails."""

"""Methods that buy capacity in modules or tiers."""

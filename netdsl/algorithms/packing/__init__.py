"""Admission and routing by search: greedy, local search, Lagrangian relaxation and flow deviation."""

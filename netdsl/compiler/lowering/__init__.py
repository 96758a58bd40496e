"""Objectives and constraints as rows, whatever way routes are modelled."""

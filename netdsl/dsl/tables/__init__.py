"""What all tables share: cells, columns, matrices and formulas."""

"""Private. The data every other part shares: problems, terms, plans and answers."""

"""Self-contained HTML pages. Jinja2 and Matplotlib are imported from here only."""

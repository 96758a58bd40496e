"""Readers that turn other tools' files into spec text."""

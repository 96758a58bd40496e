"""Random specs after the papers' instance recipes."""

from netdsl.studies.generators.kinds import generate

__all__ = ["generate"]

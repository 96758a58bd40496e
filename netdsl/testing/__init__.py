"""Tests for the authors of plug-ins."""

from netdsl.testing.contract import BackendContract

__all__ = ["BackendContract"]

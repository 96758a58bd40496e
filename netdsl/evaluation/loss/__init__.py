"""Multirate loss networks: link blocking, the reduced-load fixed point and implied costs."""

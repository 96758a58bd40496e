"""A regular package, or the `tests` package that Ciw installs would hide this one."""

"""Private. From `.net` text to a checked `Problem`."""

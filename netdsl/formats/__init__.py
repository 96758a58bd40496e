"""Private. Readers and writers of files other than specs."""

"""Running a backend in a process of its own, which can be killed."""

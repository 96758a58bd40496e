"""Private. Answers as a planner reads them: on a terminal and as a web page."""

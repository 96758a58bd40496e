"""Speed, memory and quality, each against a baseline in the same run. See docs/benchmarks.md."""

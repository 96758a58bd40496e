"""Private. Topology design: which links to build, and how large, when capacity has economies of scale."""

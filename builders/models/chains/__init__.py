"""A plant as the arcs and branches of its accident chains (Poluyan 2019)."""

"""Bayesian networks and influence diagrams as objects and as files."""

"""Nodes with any states that load each other, and their inference: the cascade in general."""

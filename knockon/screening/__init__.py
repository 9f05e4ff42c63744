"""Graph scores of a plant, and how far they can be trusted."""

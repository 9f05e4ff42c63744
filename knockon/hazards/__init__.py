"""The heat and the blast that a layout gives, and how far they reach."""

"""Where to begin: the built-in cases, and a first assessment of a plant."""

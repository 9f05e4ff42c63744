"""Answering a network that holds a cascade's rules, by the cascade's own engine.

Once the states of a few other nodes are fixed, the rules form a cascade and all the rest is a
likelihood on its single nodes. The answer is the mean over those cases (cutset conditioning,
Pearl 1986).
"""

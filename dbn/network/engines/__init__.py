"""Inference on a general network: exact, sampled, or by pgmpy, pyAgrum and pomegranate."""

"""Guarding against deliberate fires."""

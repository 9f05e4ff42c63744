"""A plant as loads of uncertain strength (Kadri, Chatelet and Lallement 2013)."""

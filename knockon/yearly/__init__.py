"""How often accidents happen, and what they cost a year."""

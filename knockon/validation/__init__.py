"""The papers' printed numbers beside knockon's."""

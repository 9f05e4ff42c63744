"""Following a fire: what burns and when, from one set of origins or from each."""

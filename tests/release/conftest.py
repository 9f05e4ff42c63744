collect_ignore = ["store.py"]  # a script, which imports its neighbours by their bare names

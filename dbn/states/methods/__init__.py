"""The ways to follow a process: on an array of all joint states, on a list, or by sampling."""

"""Lost capacity and its recovery, and sweeps of any input."""

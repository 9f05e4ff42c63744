"""What to protect, and how the loss responds to each measure."""

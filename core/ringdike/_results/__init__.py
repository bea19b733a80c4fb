"""What analyses return, and how it is stored."""

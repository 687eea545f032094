"""What the theory says of some settings, and what they do on the user's own data."""

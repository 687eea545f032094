"""What each command does, as library calls that never print: slices of the one pipeline."""

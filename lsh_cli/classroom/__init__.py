"""What a class needs: submissions of several files, and shingles that are no evidence."""

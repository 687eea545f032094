"""What `repeats` needs: documents as one row of tokens, and passages with their places."""

"""Acting on groups: moving, deleting and restoring files, and copying what is kept."""

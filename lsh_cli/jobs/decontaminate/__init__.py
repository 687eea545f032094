"""`decontaminate`: the training records that hold a test item."""

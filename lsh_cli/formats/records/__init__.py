"""Files that hold many documents. Each format has one splitter, for reading and for copying."""

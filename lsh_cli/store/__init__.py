"""Everything that knows a disk format: columns, segments, signature files and indexes."""

"""What has changed in reading since a release, for the jobs and stored files that rely on it."""

# It rises when a reader gives other documents for the same bytes. Release 1.0.0 had edition 1.
EDITION = 2

# Release 1.0.0 did not compare these formats, so a job that was written for it must not begin to
# fail on them, or to delete them.
ADDED_FORMATS = frozenset({"arrow", "doc", "mbox", "msg", "pptx", "warc", "xls", "xlsx"})

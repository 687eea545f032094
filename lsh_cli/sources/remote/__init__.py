"""Objects in buckets, on the Hugging Face hub and on web servers, through fsspec."""

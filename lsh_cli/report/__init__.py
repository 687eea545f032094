"""The output formats. A writer takes any view, and knows no job."""

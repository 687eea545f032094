"""The check of a class: who copied from whom, and on what evidence."""

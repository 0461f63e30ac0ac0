"""A module here offers `jobs()`."""

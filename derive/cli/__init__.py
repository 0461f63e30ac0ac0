"""The commands and their output. No mathematics lives here."""

"""Searches for certificates. Nothing here is trusted: the checker replays what it finds."""

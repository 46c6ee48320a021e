"""Draws arrays. No file access and no business rules."""

"""The analyst's work: contacts, undo, and the review file."""

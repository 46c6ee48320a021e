"""The list of contacts, and the sheet for one."""

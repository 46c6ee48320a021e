"""The window's panels. They know stream kinds, never formats, and read files only through `tasks`."""

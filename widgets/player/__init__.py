"""The player of video and of series of stills."""

"""What a recording is, whatever file it came from."""

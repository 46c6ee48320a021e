"""What is in the open files: missions, raw trees, attributes and datasets."""

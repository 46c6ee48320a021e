"""The review panels: contacts, the queue of detections, every look, annotations and the history."""

"""Lists of contacts and detections: CSV, GeoJSON, KML and KMZ."""

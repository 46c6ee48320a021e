"""The 3D view of a sonar's profiles, with the panel that corrects its mounting."""

"""The water column of a multibeam sonar, as a fan."""

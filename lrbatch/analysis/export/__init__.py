"""`lrbatch export`."""

"""Exact ways to test or embed some graphs faster than the five steps do."""

"""Survival statistics of a campaign, or of a table of times or counts."""

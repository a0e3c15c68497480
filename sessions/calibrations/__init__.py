"""Calibrations from files, their records in a campaign, and how they are put in words."""

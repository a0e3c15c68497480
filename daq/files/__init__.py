"""Readers and writers of sample files and typed tables."""

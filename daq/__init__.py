"""Samples in: recordings and channel roles, files, live sources and the simulator."""

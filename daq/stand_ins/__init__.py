"""Simulated devices on real connections, for rehearsal and for the tests."""

"""Samples as they happen: serial ports, QTM, replays and the simulator."""

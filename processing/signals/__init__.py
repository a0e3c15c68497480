"""The analysis of one run: start, capsize, faults and the measured sea."""

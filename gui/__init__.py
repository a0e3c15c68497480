"""Qt views over `sessions`: no arithmetic and no file formats."""

"""Arrays in, results out. Nothing here opens a file or prints."""

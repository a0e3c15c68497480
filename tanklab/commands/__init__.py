"""The commands. Each module adds its own to the program with `register(app)`."""

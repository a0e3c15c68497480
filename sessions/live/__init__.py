"""Recording a run as it happens. The command line and the window share all of it."""

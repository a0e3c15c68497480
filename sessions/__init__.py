"""A campaign on disk: settings, import, recording, run tables and report."""

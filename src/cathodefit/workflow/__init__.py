"""From options or a study file to a saved result."""

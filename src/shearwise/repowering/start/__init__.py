"""Starting a study: a first study file from a user's inputs, and the demo's simulated ones."""

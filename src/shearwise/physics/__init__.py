"""The papers' equations as pure functions that broadcast. They do not check their input."""

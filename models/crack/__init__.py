"""The parts of a crack model: its geometry, its loads, and how specimens differ."""

"""The verbs: sweep, compare, optimize, cloud and trajectory. No device or terminal."""

"""The parts of scripts/benchmark.py. The tests use the peers too, as outside answers."""

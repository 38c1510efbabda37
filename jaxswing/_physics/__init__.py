"""Systems, periapsis geometry, frames, orbits and letters. No solver, dataset or file."""

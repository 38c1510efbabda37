"""The circular restricted three-body problem, regularised and integrated by diffrax."""

"""One chapter over a grid of parameters: which results move, and which decisions flip."""

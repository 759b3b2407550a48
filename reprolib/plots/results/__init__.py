"""The figure that each kind of result draws of itself."""

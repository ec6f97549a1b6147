"""Pictures of densities, and the style that all figures share."""

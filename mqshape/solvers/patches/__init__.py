"""A partition of unity: many small interpolants, blended smoothly."""

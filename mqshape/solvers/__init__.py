"""Sites and settings in, a surface and its held-out errors out."""

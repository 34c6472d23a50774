"""The settings of generation and training, and the TOML presets that fill them."""

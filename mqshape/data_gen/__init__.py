"""Labelled training problems: sums of sines, their best c, and the shards that hold them."""

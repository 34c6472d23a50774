"""What only old files need. Their tags and fields never change, and no new fit uses them."""

"""The lessons as files: finding them, copying them and opening them."""

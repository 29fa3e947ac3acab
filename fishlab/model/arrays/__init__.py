"""The one translation of a description into arrays. Making them is also how a model is checked."""

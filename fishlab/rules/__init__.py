"""Rules that set a catch limit from data, and this year's advice."""

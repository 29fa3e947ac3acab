"""Growth, maturity, selectivity and recruitment: curves, with no time in them."""

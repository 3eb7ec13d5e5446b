"""The values that expressions have, their arithmetic and unit rules, and the `Context` that caches them."""

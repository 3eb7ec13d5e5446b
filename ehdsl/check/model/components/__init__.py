"""Builds the IR of sources, sinks, demands, converters, stores and links."""

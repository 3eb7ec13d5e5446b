"""The types that all other parts share: errors, options, columns, frames and time zones."""

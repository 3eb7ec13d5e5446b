"""The language server. `server` speaks the protocol; the rest answers from the checker's results."""

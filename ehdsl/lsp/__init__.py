"""The language server. Only `server` needs pygls' runtime; the rest answers from the checker's results."""

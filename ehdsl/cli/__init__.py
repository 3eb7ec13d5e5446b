"""The commands: with `ehdsl.lsp`, the only code that prints or exits."""

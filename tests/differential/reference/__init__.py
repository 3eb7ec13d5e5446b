"""The equations of docs/language.md and docs/components.md, in plain loops. Nothing here imports ehdsl."""

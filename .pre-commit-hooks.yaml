- id: ehdsl-fmt
  name: ehdsl fmt
  description: Gives models the canonical layout.
  entry: ehdsl fmt
  language: python
  files: \.hub$
- id: ehdsl-check
  name: ehdsl check
  description: Reports the errors in models and libraries.
  entry: ehdsl check
  language: python
  files: \.hub$

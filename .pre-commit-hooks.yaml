- id: lsh-cli
  name: near-duplicate documents
  description: Fail if a staged file is a near-duplicate of another file in the repository.
  entry: lsh-cli pre-commit query
  language: python
  types: [text]
  require_serial: true
- id: lsh-cli-repeats
  name: pasted blocks
  description: Fail if a staged change adds a copy of a passage to the repository.
  entry: lsh-cli pre-commit repeats
  language: python
  types: [text]
  require_serial: true

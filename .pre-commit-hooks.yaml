- id: lsh-cli
  name: near-duplicate documents
  description: Fail if a staged file is a near-duplicate of another file in the repository.
  entry: lsh-cli query . --fail-on-match --allow-empty
  language: python
  types: [text]
  require_serial: true

rules:
  unpinned-uses:
    config:
      policies:
        "actions/*": ref-pin
        "mamba-org/*": ref-pin
        "pypa/*": ref-pin
  self-repository:
    ignore: [release.yml]  # the schema that the workflows are checked against lacks `$/`

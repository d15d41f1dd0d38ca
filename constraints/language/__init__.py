"""From TOML to a rule set: documents, selectors, the objective, examples and the schema."""

"""The words of the language: TOML documents, selectors and the objective."""

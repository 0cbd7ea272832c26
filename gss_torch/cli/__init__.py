"""The `gss-torch` command. Each subcommand is a module with `add_arguments` and `main`, which imports what is heavy."""

"""What makes a schedule flyable, one rule to a file. `registry` lists them, and `checker` applies them."""

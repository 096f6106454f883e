"""What each kind of figure shows, as plain data that `figures` and the report then draw."""

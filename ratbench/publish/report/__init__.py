"""What the HTML report says: its answers, tables, figures and failures."""

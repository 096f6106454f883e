"""From what the user asked for to the list of runs that remain to be made."""

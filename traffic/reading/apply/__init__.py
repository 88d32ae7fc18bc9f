"""Reading a table by its layout. Nothing here looks at what a header suggests, or guesses."""

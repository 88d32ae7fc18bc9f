"""The form: its fields, and their texts on the way to parameters and to the URL."""

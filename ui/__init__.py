"""What the pages share: the form, the callbacks, the style of figures, and export."""

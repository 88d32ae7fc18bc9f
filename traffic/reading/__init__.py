"""From a traffic file to its calls or intervals, in steps that import only downwards.

`reader` joins the steps. `detect` does all of the guessing, and ends in a `traffic.layout.Layout` or
a question. `apply` reads by a layout. `files` splits bytes into rows, and `cells` parses their text.
"""

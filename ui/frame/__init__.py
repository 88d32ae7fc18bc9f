"""The frame around the other rooms: the window, its addresses, and the manual."""

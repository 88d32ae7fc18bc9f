"""The plain loss link: Erlang B, and Kaufman-Roberts for several sizes."""

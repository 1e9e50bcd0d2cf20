"""Materials: which texture coordinates they read, and the nodes that correct those."""

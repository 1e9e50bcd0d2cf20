"""This package finds which texture coordinates materials read, and adds the nodes that correct those."""

"""`python -m perspective_map` does the same as the `perspective-map` command."""

from .cli import console_script

if __name__ == "__main__":
    console_script()

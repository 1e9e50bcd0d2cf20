"""The repository's root is the package itself, a layout whose packages pyproject.toml cannot find."""

from setuptools import find_packages, setup

setup(
    package_dir={"perspective_map": "."},
    packages=["perspective_map", *(f"perspective_map.{name}" for name in find_packages())],
)

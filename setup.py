"""Lists the packages, which pyproject.toml cannot find by itself when a folder installs under another name."""

from setuptools import find_packages, setup

functions = ["xl_actuary_udfs", *(f"xl_actuary_udfs.{folder}" for folder in find_packages("udfs"))]

setup(
    packages=[*find_packages(include=["xl_actuary", "xl_actuary.*"]), *functions],
    package_dir={"xl_actuary": "xl_actuary", "xl_actuary_udfs": "udfs"},
)

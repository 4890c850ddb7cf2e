"""Lists the packages, which pyproject.toml cannot find by itself when a folder installs under another name."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["xl_actuary", "xl_actuary.*"]), "xl_actuary_udfs", "xl_actuary_udfs.macros"],
    package_dir={"xl_actuary": "xl_actuary", "xl_actuary_udfs": "udfs"},
)

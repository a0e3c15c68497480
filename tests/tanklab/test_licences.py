import re
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def listed():
    page = (ROOT / "docs" / "licences.md").read_text(encoding="utf-8")
    return dict(re.findall(r"^\| (\S+) \| (.+?) \|", page, re.MULTILINE)[1:])


def test_the_page_lists_just_the_libraries_that_tanklab_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert list(listed()) == [Requirement(line).name for line in project["dependencies"]]


def test_each_licence_is_the_one_that_the_tested_version_states():
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").lower().replace("_", "-").split()
    for name, licence in listed().items():
        for found in (each.metadata for each in distributions(name=name)):
            if f"{name.lower()}=={found['Version']}" in pins:
                assert states(found, licence), name


def states(found, licence):
    """Older metadata gives only a family, such as BSD, in words."""
    if expression := found.get("License-Expression"):
        return licence == expression
    words = [found.get("License", "")[:40], *found.get_all("Classifier", [])]
    families = re.findall("MIT|BSD|Apache|GPL|Python Software Foundation", licence)
    return bool(families) and all(family in " ".join(words) for family in families)

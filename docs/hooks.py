"""MkDocs hooks that add the README, CONTRIBUTING.md and the API reference to the site."""

from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FROM_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md", "LICENSE": "licence.md"}
PACKAGES = ("environment", "markets", "agents", "runs", "runs.plots", "runs.lessons")


def on_files(files, config):
    pages = {page: (ROOT / name).read_text(encoding="utf-8") for name, page in FROM_ROOT.items()}
    # mkdocstrings documents whatever a package lists in __all__.
    pages |= {f"reference/{name}.md": f"::: gridroad.{name}" for name in PACKAGES}
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown, **_):
    """Links are written for the repository, in which some pages stand above docs/."""
    for name, page in FROM_ROOT.items():
        markdown = markdown.replace(f"](../{name}", f"]({page}").replace(f"]({name}", f"]({page}")
    return markdown.replace("](docs/", "](")

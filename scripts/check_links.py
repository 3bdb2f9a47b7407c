"""Checks that each link and picture within the built manual leads somewhere. Usage: check_links.py BOOK"""

import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.links: list[str] = []
        self.anchors = {""}
        self.feed(path.read_text())

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        for name, value in attributes:
            if name == "id":
                self.anchors.add(value or "")
            elif (tag, name) in (("a", "href"), ("img", "src")):
                self.links.append(value or "")


def main() -> None:
    book = Path(sys.argv[1]).resolve()
    # The page for printing repeats all the others.
    pages = {path: Page(path) for path in book.rglob("*.html") if path.name not in ("print.html", "404.html")}
    broken, count = [], 0
    for path, page in pages.items():
        for link in map(urlsplit, page.links):
            if link.scheme:
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            anchors = pages[target].anchors if target in pages else {""}
            if (
                not target.is_relative_to(book)
                or not target.is_file()
                or unquote(link.fragment) not in anchors
            ):
                broken.append(f"{path.name}: {link.geturl()}")
            count += 1
    if broken or count == 0 or not list(book.glob("searchindex*.js")):
        raise SystemExit("\n".join(broken) or "the manual has no links, or no search")
    print(f"{count} links on {len(pages)} pages lead somewhere")


if __name__ == "__main__":
    main()

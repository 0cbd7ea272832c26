"""XML as a flat list of elements that know their line. Entity declarations are refused."""

from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from gss_torch.errors import InputError


@dataclass(slots=True)
class Element:
    tag: str  # lower case, without a namespace prefix
    attributes: dict[str, str]  # keys in lower case
    line: int
    text: str = ""


def parse_elements(text: str, path: Path) -> list[Element]:
    """Every element, in document order."""
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate("utf-8")  # the text is decoded already, whatever its declaration says
    parser.buffer_text = True
    elements: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        lowered = {key.lower(): value for key, value in attributes.items()}
        _, _, local_tag = tag.rpartition(":")
        elements.append(Element(local_tag.lower(), lowered, parser.CurrentLineNumber + skipped))

    def characters(data: str) -> None:
        if not data.isspace():
            elements[-1].text += data

    def entity(name: str, *_: object) -> None:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber + skipped}: entity declarations are not allowed; "
            f"remove the entity {name!r} and write its value out"
        )

    parser.StartElementHandler, parser.CharacterDataHandler, parser.EntityDeclHandler = start, characters, entity
    try:
        parser.Parse(body.encode(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno + skipped}: malformed or truncated XML ({expat.ErrorString(error.code)}); "
            "correct it or fetch the file again"
        ) from None
    return elements

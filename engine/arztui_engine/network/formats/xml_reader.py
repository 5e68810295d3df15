"""XML element by element, with line numbers, and with no entity expanded."""

from abc import ABC, abstractmethod
from xml.parsers import expat

from arztui_engine import limits
from arztui_engine.errors import InputError


class XmlReader(ABC):
    def __init__(self) -> None:
        # Of the element in hand; the root's is 1.
        self.depth = 0
        self.parser = expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._enter
        self.parser.EndElementHandler = self._leave
        self.parser.EntityDeclHandler = self._refuse_entity
        self.parser.SkippedEntityHandler = self._refuse_entity

    @abstractmethod
    def start(self, tag: str, attributes: dict[str, str]) -> None: ...

    @abstractmethod
    def end(self, tag: str) -> None: ...

    def parse(self, text: str) -> None:
        try:
            self.parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"line {error.lineno}: not valid XML: {cause}") from None

    @property
    def where(self) -> str:
        return f"line {self.parser.CurrentLineNumber}"

    def problem(self, text: str) -> InputError:
        return InputError(f"{self.where}: {text}")

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.depth > limits.NESTING:
            raise self.problem(f"nested more than {limits.NESTING} levels deep, which is the limit")
        self.start(name.rpartition(" ")[2], attributes)

    def _leave(self, name: str) -> None:
        self.end(name.rpartition(" ")[2])
        self.depth -= 1

    def _refuse_entity(self, *_: object) -> None:
        raise self.problem("uses an XML entity; entities are never expanded or fetched")

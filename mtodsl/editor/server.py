"""The language server: the protocol's requests, answered from the parser and the checker."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Sequence
from urllib.parse import unquote

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer

from mtodsl import __version__
from mtodsl.diagnostics import Diagnostic, ModelError, Span
from mtodsl.editor.document import Document
from mtodsl.editor.formatter import check_data, formatted, is_data_file
from mtodsl.editor.index import Use, home
from mtodsl.editor.renaming import RenameError, renaming
from mtodsl.editor.suggestions import explanation, suggestions
from mtodsl.syntax import tree as t

# Changes that wait in the pipe are taken in during this pause, so that only the latest text is checked.
_PAUSE = 0.01
_Symbol, _Item = types.SymbolKind, types.CompletionItemKind
_KINDS: dict[object, tuple[types.SymbolKind, types.CompletionItemKind]] = {
    t.SetDecl: (_Symbol.Enum, _Item.Enum),
    t.ParamDecl: (_Symbol.Constant, _Item.Constant),
    t.VarDecl: (_Symbol.Variable, _Item.Variable),
    t.Constraint: (_Symbol.Operator, _Item.Operator),
    t.Objective: (_Symbol.Event, _Item.Event),
    t.FuncDecl: (_Symbol.Function, _Item.Function),
    t.ProblemDecl: (_Symbol.Module, _Item.Module),
    t.Claim: (_Symbol.Boolean, _Item.Value),
    t.Expect: (_Symbol.Boolean, _Item.Value),
    t.TableIn: (_Symbol.File, _Item.File),
    t.TableOut: (_Symbol.File, _Item.File),
}
_OTHER_ITEMS = {"index": _Item.Variable, "keyword": _Item.Keyword, "function": _Item.Function, "suffix": _Item.Field}


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls also ends lines at form feeds and the like when it applies a partial change.
        super().__init__("mtodsl", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.documents: dict[str, Document] = {}

    def take(self, uri: str, text: str, version: int) -> None:
        encoding = self.workspace.position_encoding or "utf-16"
        name = unquote(uri.rpartition("/")[2])
        document = Document(uri, name, text, version, getattr(encoding, "value", encoding), self.documents.get(uri))
        self.documents[uri] = document
        asyncio.get_running_loop().call_later(_PAUSE, self._publish, document)

    def _publish(self, document: Document) -> None:
        if self.documents.get(document.uri) is document:
            shown = [_shown(document, problem) for problem in problems_of(document)]
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(document.uri, shown, document.version)
            )

    def model_at(self, uri: str) -> Document | None:
        document = self.documents.get(uri)
        return None if document is None or is_data_file(document.source.name) else document

    def use_at(self, uri: str, position: types.Position) -> tuple[Document, Use] | None:
        document = self.model_at(uri)
        use = document.index.use_at(document.offset(position)) if document else None
        return (document, use) if document and use else None


server = Server()


def problems_of(document: Document) -> Sequence[Diagnostic]:
    source = document.source
    if not is_data_file(source.name):
        return document.index.diagnostics()
    try:
        check_data(Span(source, 0, len(source.text)))
    except ModelError as problem:
        return problem.diagnostics
    return ()


def _shown(document: Document, problem: Diagnostic) -> types.Diagnostic:
    span = problem.span if problem.span.known else Span(document.source, 0, 0)
    notes = [note for note in problem.notes if note.span.known]
    return types.Diagnostic(
        document.range(span),
        problem.message + (f"\nhint: {problem.hint}" if problem.hint else ""),
        severity=types.DiagnosticSeverity.Error if problem.severity == "error" else types.DiagnosticSeverity.Warning,
        code=problem.code,
        source="mtodsl",
        related_information=[
            types.DiagnosticRelatedInformation(types.Location(document.uri, document.range(note.span)), note.message)
            for note in notes
        ]
        or None,
    )


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def opened(params: types.DidOpenTextDocumentParams) -> None:
    server.take(params.text_document.uri, params.text_document.text, params.text_document.version)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def changed(params: types.DidChangeTextDocumentParams) -> None:
    uri, version = params.text_document.uri, params.text_document.version
    for change in params.content_changes:
        text = change.text
        # Some clients send a range although whole texts were asked for.
        if isinstance(change, types.TextDocumentContentChangePartial) and uri in server.documents:
            text = server.documents[uri].with_change(change.range, text)
        server.take(uri, text, version)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: types.DidCloseTextDocumentParams) -> None:
    server.documents.pop(params.text_document.uri, None)
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hover(params: types.HoverParams) -> types.Hover | None:
    document = server.model_at(params.text_document.uri)
    found = explanation(document.index, document.offset(params.position)) if document else None
    if not document or not found:
        return None
    # The user's text stays text: no fence in it ends ours, and no description becomes a link or a picture.
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", found.code))])
    description = re.sub(r"[\\`*_\[\]<>#|~&$]", r"\\\g<0>", found.description)
    text = f"{fence}mtodsl\n{found.code}\n{fence}\n\n{description}".rstrip()
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, text), document.range(found.span))


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> list[types.Location] | None:
    if not (found := server.use_at(params.text_document.uri, params.position)):
        return None
    document, use = found
    return [types.Location(document.uri, document.range(home(target))) for target in use.targets]


@server.feature(types.TEXT_DOCUMENT_REFERENCES)
def references(params: types.ReferenceParams) -> list[types.Location] | None:
    if not (found := server.use_at(params.text_document.uri, params.position)):
        return None
    document, use = found
    return [
        types.Location(document.uri, document.range(other.span))
        for other in document.index.uses_like(use)
        if params.context.include_declaration or other.span != home(other.targets[0])
    ]


@server.feature(types.TEXT_DOCUMENT_PREPARE_RENAME)
def prepare_rename(params: types.PrepareRenameParams) -> types.Range | None:
    found = server.use_at(params.text_document.uri, params.position)
    return found[0].range(found[1].span) if found else None


@server.feature(types.TEXT_DOCUMENT_RENAME)
def rename(params: types.RenameParams) -> types.WorkspaceEdit | None:
    if not (found := server.use_at(params.text_document.uri, params.position)):
        return None
    document, use = found
    try:
        edits = renaming(document.index, use, params.new_name)
    except RenameError as refusal:
        raise JsonRpcException(str(refusal), types.LSPErrorCodes.RequestFailed.value) from None
    return types.WorkspaceEdit({document.uri: [types.TextEdit(document.range(span), new) for span, new in edits]})


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
def completion(params: types.CompletionParams) -> list[types.CompletionItem]:
    document = server.model_at(params.text_document.uri)
    if document is None:
        return []
    offset = document.offset(params.position)
    found = suggestions(document.index, offset)
    # A dot is also typed in `1..n` and `0.5`, where a list would be in the way.
    if params.context and params.context.trigger_character and any(s.kind == "keyword" for s in found):
        return []
    return [
        types.CompletionItem(
            word,
            kind=_OTHER_ITEMS[kind] if isinstance(kind, str) else _KINDS[type(kind)][1],
            detail=detail or None,
            documentation=getattr(kind, "description", None) or None,
            sort_text=f"{int(kind in ('keyword', 'function'))}{word}",
        )
        for word, kind, detail in found
    ]


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document = server.model_at(params.text_document.uri)
    return _symbols(document, document.index.model.statements) if document else []


def _symbols(document: Document, statements: Sequence[t.Statement]) -> list[types.DocumentSymbol]:
    return [
        types.DocumentSymbol(
            node.name,
            _KINDS[type(node)][0],
            document.range(node.span),
            document.range(node.name_span),
            detail=" ".join(node.domain.span.text.split()) if node.domain else None,
            children=_symbols(document, node.body) if isinstance(node, t.ProblemDecl) else None,
        )
        for node in statements
        if isinstance(node, t.Declaration)
    ]


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    """A file that does not parse is left alone; its diagnostics say why."""
    if not (document := server.documents.get(params.text_document.uri)):
        return None
    try:
        text = document.as_raw(formatted(document.source))
    except ModelError:
        return None
    whole = document.range(Span(document.source, 0, len(document.source.text)))
    return [] if text == document.raw else [types.TextEdit(whole, text)]

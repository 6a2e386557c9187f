"""The language server: keeps the open documents, and hands each request to its module."""

import asyncio
import sys
from contextlib import redirect_stdout

from lsprotocol import types
from pygls.exceptions import JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from uavdsl.editor import completion, diagnostics, hover, structure
from uavdsl.editor.document import Document
from uavdsl.language.grammar import load_grammar
from uavdsl.resources import version

# Long enough to read the keystrokes that queued up meanwhile, so that only the last is checked.
_PAUSE_SECONDS = 0.01


class MissionServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("uavdsl", version(), types.TextDocumentSyncKind.Full)
        self.documents: dict[str, Document] = {}
        self.was_shut_down = False

    @property
    def wishes(self) -> types.TextDocumentClientCapabilities:
        return self.client_capabilities.text_document or types.TextDocumentClientCapabilities()

    def read(self, uri: str) -> Document:
        """Takes the client's latest text. It is analysed when something is first asked of it."""
        latest = self.workspace.get_text_document(uri)
        self.documents[uri] = Document(uri, latest.source, latest.version, latest.position_codec)
        return self.documents[uri]

    def document(self, identifier: types.TextDocumentIdentifier) -> Document:
        if identifier.uri not in self.documents:
            raise JsonRpcInvalidParams(f"{identifier.uri} is not open")
        return self.documents[identifier.uri]

    def publish(self, document: Document) -> None:
        """Unless the document has been changed or closed since."""
        if self.documents.get(document.uri) is document:
            found = diagnostics.diagnostics(document)
            self.text_document_publish_diagnostics(
                types.PublishDiagnosticsParams(document.uri, found, document.version)
            )


_server = MissionServer()


def serve() -> bool:
    """Serves on standard input and output. Whether the client ended the session in good order."""
    protocol_stream = sys.stdout.buffer
    with redirect_stdout(sys.stderr):
        _server.start_io(sys.stdin.buffer, protocol_stream)
    return _server.was_shut_down


@_server.feature(types.INITIALIZED)
def _warm_up(_: types.InitializedParams) -> None:
    load_grammar()


@_server.feature(types.SHUTDOWN)
def _shut_down(_: None) -> None:
    _server.was_shut_down = True


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    _server.publish(_server.read(params.text_document.uri))


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    document = _server.read(params.text_document.uri)
    asyncio.get_running_loop().call_later(_PAUSE_SECONDS, _server.publish, document)


@_server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(params: types.DidSaveTextDocumentParams) -> None:
    """Checks the same text again, as the files that it names may have changed."""
    _server.publish(_server.read(params.text_document.uri))


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    _server.documents.pop(uri, None)
    _server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))


@_server.feature(types.TEXT_DOCUMENT_COMPLETION)
def _complete(params: types.CompletionParams) -> list[types.CompletionItem]:
    return completion.completions(_server.document(params.text_document), params.position)


@_server.feature(
    types.TEXT_DOCUMENT_CODE_ACTION,
    types.CodeActionOptions(code_action_kinds=[types.CodeActionKind.QuickFix]),
)
def _fix(params: types.CodeActionParams) -> list[types.CodeAction]:
    if params.context.only and types.CodeActionKind.QuickFix not in params.context.only:
        return []
    return diagnostics.quick_fixes(_server.document(params.text_document), params.range)


@_server.feature(types.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, structure.LEGEND)
def _colour(params: types.SemanticTokensParams) -> types.SemanticTokens:
    return structure.semantic_tokens(_server.document(params.text_document))


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(
    params: types.DocumentSymbolParams,
) -> list[types.DocumentSymbol] | list[types.SymbolInformation]:
    document = _server.document(params.text_document)
    wishes = _server.wishes.document_symbol
    takes_tree = wishes and wishes.hierarchical_document_symbol_support
    return structure.outline(document) if takes_tree else structure.flat_outline(document)


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(params: types.HoverParams) -> types.Hover | None:
    wishes = _server.wishes.hover
    markdown = wishes is not None and types.MarkupKind.Markdown in (wishes.content_format or ())
    return hover.hover(_server.document(params.text_document), params.position, markdown=markdown)

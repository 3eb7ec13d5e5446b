"""The pygls server, which routes each message to its handler and publishes diagnostics."""

from __future__ import annotations

import asyncio
import logging
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from ehdsl.lsp.handlers import RequestHandlers
from ehdsl.lsp.positions import TOP, PositionMapper
from ehdsl.lsp.workspace import Workspace
from ehdsl.version import __version__

_PAUSE = 0.2  # seconds without a key, after which the text is checked
_log = logging.getLogger(__name__)


class _Server(LanguageServer):
    """The server's state: the open documents, and the diagnostics last sent for each."""

    def __init__(self) -> None:
        # Whole texts: pygls would also end lines at characters where editors do not.
        super().__init__("ehdsl", __version__, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.models = Workspace(Path.cwd())
        self.was_shut_down = False
        self.saved: set[str] = set()
        self.sent: dict[str, object] = {}
        """For each document, its version and diagnostics as last published."""
        self._timer: asyncio.TimerHandle | None = None

    def handlers(self, uri: str) -> RequestHandlers | None:
        """Return the request handlers of a document, or None if it is not open."""
        positions = PositionMapper(self.models, self.workspace.position_codec.client_num_units)
        return RequestHandlers(positions, uri) if uri in self.models.documents else None

    def check_after(self, seconds: float) -> None:
        """Check all open documents after a delay. A later call restarts the delay."""
        if self._timer:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._publish)

    def _publish(self) -> None:
        for uri in self.models.documents:
            version, found = self.workspace.get_text_document(uri).version, self._diagnostics(uri)
            if self.sent.get(uri) != (version, found) or uri in self.saved:
                self.sent[uri] = version, found
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))
        self.saved.clear()

    def _diagnostics(self, uri: str) -> list[types.Diagnostic]:
        try:
            if uri in self.saved:
                self.models.compile(uri)
            handlers = self.handlers(uri)
            return handlers.diagnostics() if handlers else []
        except Exception as error:  # else the last diagnostics would stay, as if they still held
            _log.exception("checking %s failed", uri)
            message = f"internal error: ehdsl itself has a fault ({type(error).__name__}: {error})"
            return [types.Diagnostic(TOP, message, types.DiagnosticSeverity.Error, source="ehdsl")]


_server = _Server()


@_server.feature(types.INITIALIZE)
def _initialize(ls: _Server, params: types.InitializeParams) -> None:
    if ls.workspace.root_path:
        ls.models.folder = Path(ls.workspace.root_path)


@_server.feature(types.SHUTDOWN)
def _shutdown(ls: _Server, params: None) -> None:
    ls.was_shut_down = True


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(ls: _Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.models.edit(params.text_document.uri, params.text_document.text)
    ls.check_after(0)


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(ls: _Server, params: types.DidChangeTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.models.edit(uri, ls.workspace.get_text_document(uri).source)
    ls.check_after(_PAUSE)


@_server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(ls: _Server, params: types.DidSaveTextDocumentParams) -> None:
    ls.saved.add(params.text_document.uri)
    ls.check_after(0)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(ls: _Server, params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    ls.models.close(uri)
    ls.sent.pop(uri, None)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))
    ls.check_after(0)


@_server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(ls: _Server, params: types.DidChangeWatchedFilesParams) -> None:
    ls.check_after(_PAUSE)


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(ls: _Server, params: types.HoverParams) -> types.Hover | None:
    handlers = ls.handlers(params.text_document.uri)
    return handlers.hover(params.position) if handlers else None


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(ls: _Server, params: types.DefinitionParams) -> types.Location | None:
    handlers = ls.handlers(params.text_document.uri)
    return handlers.definition(params.position) if handlers else None


@_server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=[".", '"']))
def _completion(ls: _Server, params: types.CompletionParams) -> list[types.CompletionItem] | None:
    handlers = ls.handlers(params.text_document.uri)
    return handlers.completion(params.position) if handlers else None


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(ls: _Server, params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | None:
    handlers = ls.handlers(params.text_document.uri)
    return handlers.outline() if handlers else None


@_server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _formatting(ls: _Server, params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    handlers = ls.handlers(params.text_document.uri)
    return handlers.formatting() if handlers else None


def serve() -> int:
    """Serve until the editor leaves, and return the exit status that the protocol asks for."""
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")  # pygls closes it
    with redirect_stdout(sys.stderr):  # a library that prints must not break a message
        _server.start_io(sys.stdin.buffer, output)
    return 0 if _server.was_shut_down else 1

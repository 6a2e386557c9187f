"""The findings of `check` as the protocol has them, and the quick fixes that they carry."""

from pathlib import Path

from lsprotocol import types

from uavdsl.editor.document import Document
from uavdsl.errors import Diagnostic
from uavdsl.language.source import Located, Span, quoted
from uavdsl.language.values import spelt_name

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


def diagnostics(document: Document) -> list[types.Diagnostic]:
    """A finding that only repeats one in another file is left out: both would share a place."""
    findings = document.analysis.diagnostics
    elsewhere = tuple(f": {f.message}" for f in findings if f.file != document.file)
    return [
        _converted(document, finding)
        for finding in findings
        if finding.file != document.file or not finding.message.endswith(elsewhere)
    ]


def quick_fixes(document: Document, selection: types.Range) -> list[types.CodeAction]:
    """The fixes on the selected lines, so that the cursor need not be on the very word."""
    actions = []
    for finding in document.analysis.diagnostics:
        if finding.replacement is None or finding.file != document.file:
            continue
        if selection.start.line <= finding.line - 1 <= selection.end.line:
            span = document.span_of(finding)
            edit = types.TextEdit(document.range(span), finding.replacement)
            actions.append(
                types.CodeAction(
                    _title(document.text[span.start : span.end], finding.replacement),
                    kind=types.CodeActionKind.QuickFix,
                    diagnostics=[_converted(document, finding)],
                    is_preferred=True,
                    edit=types.WorkspaceEdit(changes={document.uri: [edit]}),
                )
            )
    return actions


def _title(old: str, new: str) -> str:
    if not old:
        return f"Insert {quoted(new)}"
    return f"Change {quoted(old)} to {quoted(new)}" if new else f"Remove {quoted(old)}"


def _converted(document: Document, finding: Diagnostic) -> types.Diagnostic:
    message = finding.message + (f"\nhint: {finding.hint}" if finding.hint else "")
    place: Located
    related = None
    if finding.file == document.file:
        place = document.span_of(finding)
    else:
        path = Path(finding.file)
        place = _mention(document, path)
        message = f"{path.name}{f':{finding.line}' if finding.line else ''}: {message}"
        related = [types.DiagnosticRelatedInformation(_origin(document, finding), finding.message)]
    return types.Diagnostic(
        document.range(place),
        message,
        _SEVERITIES[finding.severity],
        source="uavdsl",
        related_information=related,
    )


def _mention(document: Document, path: Path) -> Located:
    """Where the mission names another file: that is where the file's faults are shown."""
    folder = document.folder or Path()
    for token in document.analysis.syntax.tokens:
        if token.type == "STRING" and folder / spelt_name(token).replace("\\", "/") == path:
            return token
    return Span(0, 0)


def _origin(document: Document, finding: Diagnostic) -> types.Location:
    column = max(finding.column - 1, 0)
    start, end = (
        types.Position(max(finding.line - 1, 0), document.width(finding.source_line[:stop]))
        for stop in (column, column + finding.length)
    )
    return types.Location(Path(finding.file).absolute().as_uri(), types.Range(start, end))

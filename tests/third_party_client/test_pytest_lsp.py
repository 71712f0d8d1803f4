"""The server under a client that we did not write, which also checks each answer against the client's capabilities.

The environment variable BCSL names the binary.
"""

import os

import pytest
import pytest_lsp
from lsprotocol import types

pytestmark = pytest.mark.filterwarnings("error::pytest_lsp.LspSpecificationWarning")

URI = "file:///models/my%20model.bcsl"
DOCUMENT = types.TextDocumentIdentifier(URI)
TEXT = "#! rules\n2 K(S{u})::c => K(S{p}).K(S{p})::c\nM::c => M::d\nM::d=>\n#! inits\n2 K(S{u})::c\n"
EVERYTHING = types.Range(types.Position(0, 0), types.Position(6, 0))


@pytest_lsp.fixture(
    params=["visual_studio_code", "neovim"],
    config=pytest_lsp.ClientServerConfig(server_command=[os.environ["BCSL"], "lsp"]),
)
async def client(request, lsp_client: pytest_lsp.LanguageClient):
    # An editor answers these; pytest-lsp leaves that to its user.
    for method in ("client/registerCapability", "workspace/inlayHint/refresh"):
        lsp_client.feature(method)(lambda _: None)
    await lsp_client.initialize_session(types.InitializeParams(pytest_lsp.client_capabilities(request.param)))
    lsp_client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(URI, "bcsl", 0, TEXT)))
    await lsp_client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    yield
    await lsp_client.shutdown_session()


def at(line, character):
    return {"text_document": DOCUMENT, "position": types.Position(line, character)}


@pytest.mark.asyncio
async def test_diagnostics_follow_an_edit(client):
    assert [found.code for found in client.diagnostics[URI]] == ["unreachable-agent"] * 2
    change = types.TextDocumentContentChangePartial(types.Range(EVERYTHING.end, EVERYTHING.end), "M::c\n")
    client.text_document_did_change(
        types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(1, URI), [change])
    )
    await client.wait_for_notification(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
    assert not client.diagnostics[URI]


@pytest.mark.asyncio
async def test_requests_at_a_position(client):
    hover = await client.text_document_hover_async(types.HoverParams(**at(1, 14)))
    assert "1 reaction" in hover.contents.value
    completions = await client.text_document_completion_async(types.CompletionParams(**at(6, 0)))
    assert {"K", "M"} <= {item.label for item in completions.items}
    signatures = await client.text_document_signature_help_async(types.SignatureHelpParams(**at(1, 4)))
    assert signatures.signatures[0].label == "K(S{p, u})"
    definitions = await client.text_document_definition_async(types.DefinitionParams(**at(1, 2)))
    assert definitions[0].range.start.line == 5
    renamed = await client.text_document_rename_async(types.RenameParams(new_name="N", **at(2, 0)))
    assert len(renamed.changes[URI] if renamed.changes else renamed.document_changes[0].edits) == 3


@pytest.mark.asyncio
async def test_requests_about_the_file(client):
    symbols = await client.text_document_document_symbol_async(types.DocumentSymbolParams(DOCUMENT))
    assert [symbol.name for symbol in symbols] == ["rules", "inits"]
    tokens = await client.text_document_semantic_tokens_full_async(types.SemanticTokensParams(DOCUMENT))
    assert list(tokens.data[:3]) == [1, 2, 1]
    assert len(await client.text_document_inlay_hint_async(types.InlayHintParams(DOCUMENT, EVERYTHING))) == 3
    options = types.FormattingOptions(4, True)
    assert len(await client.text_document_formatting_async(types.DocumentFormattingParams(DOCUMENT, options))) == 1


@pytest.mark.asyncio
async def test_every_code_action_has_an_edit(client):
    actions = await client.text_document_code_action_async(
        types.CodeActionParams(DOCUMENT, EVERYTHING, types.CodeActionContext([]))
    )
    assert {"quickfix", "refactor.rewrite.desugar.stoichiometry"} <= {action.kind for action in actions}
    for action in actions:
        assert action.edit or (await client.code_action_resolve_async(action)).edit


@pytest.mark.asyncio
async def test_a_command_reports_its_progress(client):
    summary = await client.workspace_execute_command_async(types.ExecuteCommandParams("bcsl.states", [{"uri": URI}]))
    assert summary["states"] == 2
    assert [[report.kind for report in reports] for reports in client.progress_reports.values()] == [["begin", "end"]]

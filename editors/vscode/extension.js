// Starts `ehdsl lsp` for .hub files.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function activate(context) {
  const command = vscode.workspace.getConfiguration("ehdsl").get("command");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{hub,csv,tsv,txt,epw,xlsx,xls,ods}");
  context.subscriptions.push(watcher);
  client = new LanguageClient(
    "ehdsl",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "ehdsl" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(
      `Cannot start "${command} lsp". Install ehdsl with its lsp extra, and set ehdsl.command to its path.`,
    );
  }
}

function deactivate() {
  return client?.isRunning() ? client.stop() : undefined;
}

module.exports = { activate, deactivate };

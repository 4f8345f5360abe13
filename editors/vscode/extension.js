// Starts `mtodsl lsp`, which does all but the highlighting.
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = async () => {
  const command = vscode.workspace.getConfiguration("mtodsl").get("path");
  const options = { documentSelector: [{ language: "mtodsl" }] };
  client = new LanguageClient("mtodsl", "mtodsl", { command, args: ["lsp"] }, options);
  try {
    await client.start();
  } catch {
    client = undefined;
    vscode.window.showErrorMessage(`Cannot run "${command} lsp". Set mtodsl.path to the installed command.`);
  }
};

exports.deactivate = () => client?.stop();

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @param {import("vscode").ExtensionContext} context @returns {Promise<void>} */
exports.activate = (context) => {
  const command = workspace.getConfiguration("regp").get("command", "regc");
  const client = new LanguageClient("regc", { command, args: ["lsp"] }, { documentSelector: [{ language: "regp" }] });
  context.subscriptions.push(client);
  return client.start();
};

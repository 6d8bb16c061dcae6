// Tests the TextMate grammar with the tokenizer that VS Code uses.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

await oniguruma.loadWASM(readFileSync("node_modules/vscode-oniguruma/release/onig.wasm").buffer);
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(readFileSync("editors/vscode/syntaxes/regp.tmLanguage.json", "utf8")),
});
const grammar = await registry.loadGrammar("source.regp");

/** The pieces of a line whose scope starts with `prefix`. */
const marked = (line, prefix) => grammar.tokenizeLine(line, null).tokens
  .filter((token) => token.scopes.at(-1).startsWith(prefix))
  .map((token) => line.slice(token.startIndex, token.endIndex).trim());

test("a word is a keyword only where it begins an item", () => {
  const words = (line) => marked(line, "keyword.other");
  assert.deepEqual(words("processes 2; budget 2 * k + 3 steps;"), ["processes", "budget", "steps"]);
  assert.deepEqual(words("iterated(k) register M[pid]: bit = 0; input register I[pid]: bit? = none;"), ["iterated", "register", "input register"]);
  assert.deepEqual(words("process[0](x: bit) -> bit {"), ["process"]);
  assert.deepEqual(words("    let (budget, steps) = (local, input[0]); crashes = steps;"), ["let"]);
});

test("operations, numbers, types and comments are told apart", () => {
  const line = 'for Δ1 in 0..count { R[me].write(0x1_f as u8); } assert s.loop, "// \\" if"; // if';
  assert.deepEqual(marked(line, "constant.numeric"), ["0", "0x1_f"]);
  assert.deepEqual(marked(line, "support"), ["write", "u8"]);
  assert.deepEqual(marked(line, "keyword.control"), ["for", "in", "assert"]);
  assert.deepEqual(marked(line, "comment"), ["// if"]);
});

// Tokenises with the engine that VS Code itself uses.
const assert = require("node:assert");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const loaded = new textmate.Registry({
  onigLib: oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"))).then(() => oniguruma),
  loadGrammar: async () => require("./syntaxes/mtodsl.tmLanguage.json"),
}).loadGrammar("source.mtodsl");

// Each token's text with its innermost scope; plain text has none.
async function scoped(text) {
  const grammar = await loaded;
  let state = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    state = ruleStack;
    return tokens
      .filter(({ scopes }) => !/^(source|meta)\./.test(scopes.at(-1)))
      .map(({ startIndex, endIndex, scopes }) => `${line.slice(startIndex, endIndex)}=${scopes.at(-1).split(".")[0]}`);
  });
}

const cases = {
  "param größe2{1..10} fuzzy; # cost": "param=storage größe2=entity 1=constant ..=keyword 10=constant fuzzy=storage # cost=comment",
  "s.t. cap: x2 <~ .5 tolerance 2;": "s.t.=storage cap=entity <~=keyword .5=constant tolerance=keyword 2=constant",
  "c: sum{i in I} weight[i] * sum;": "sum=keyword in=keyword *=keyword",
  "param goal; var x <= goal;": "param=storage goal=entity var=storage x=entity <==keyword",
  "printf '#''/*', x.val;": "printf=keyword '#''/*'=string val=support",
  "/* a\nvar */ func f(α) := exp(α);": "/*=comment  a=comment var =comment */=comment func=storage f=entity :==keyword exp=entity",
  "solve using two_phase;": "solve=keyword using=keyword two_phase=support",
  "data;\nset S := in 2nd a-1 -3;": "data=keyword set=storage S=entity :==keyword -3=constant",
};
for (const [text, expected] of Object.entries(cases)) {
  test(text, async () => assert.strictEqual((await scoped(text)).join(" "), expected));
}

const models = path.join(__dirname, "..", "..", "models");
for (const name of fs.readdirSync(models).filter((name) => name.endsWith(".mto"))) {
  test(`every declaration of ${name} is highlighted`, async () => {
    const text = fs.readFileSync(path.join(models, name), "utf8").split(/^data;/m)[0];
    const found = new Set(await scoped(text));
    const declared = [...text.matchAll(/^ *(?:set|param|var|s\.t\.|func|problem|prove|expect) (\w+)/gm)];
    assert.ok(declared.length > 0);
    assert.deepStrictEqual(declared.map((match) => match[1]).filter((word) => !found.has(`${word}=entity`)), []);
  });
}

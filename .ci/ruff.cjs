// Checks Python files with ruff's WebAssembly build, where ruff itself is not installed.
// usage: node ruff.cjs PACKAGE PYTHON FILE...
const { execFileSync } = require("node:child_process");
const { readFileSync } = require("node:fs");
const { resolve } = require("node:path");

const [folder, python, ...files] = process.argv.slice(2);
const { Workspace, PositionEncoding } = require(resolve(folder));

const toJSON = "import json, sys, tomllib; json.dump(tomllib.load(sys.stdin.buffer), sys.stdout)";
const settings = JSON.parse(execFileSync(python, ["-c", toJSON], { input: readFileSync("ruff.toml") }));
const workspace = new Workspace(settings, PositionEncoding.Utf32);

let faults = 0;
for (const file of files) {
  for (const { code, message, start_location: at } of workspace.check(readFileSync(file, "utf8"))) {
    console.log(`${file}:${at.row}:${at.column}: ${code} ${message}`);
    faults++;
  }
}
console.log(`ruff ${Workspace.version()}: ${faults} faults in ${files.length} files`);
process.exitCode = faults > 0 ? 1 : 0;

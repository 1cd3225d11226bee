// `node assemble.js FILE` puts the script, the style and the module of `generated` into one page.

import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { argv } from "node:process";
import { gzipSync } from "node:zlib";

import { buildSync } from "esbuild";

const MOST_BYTES = 8_000_000;

function bundle(entry, define) {
  const options = { entryPoints: [entry], bundle: true, minify: true, write: false, define };
  return buildSync(options).outputFiles[0].text;
}

const script = bundle("page/main.ts", { WORKER_SOURCE: JSON.stringify(bundle("page/worker.ts")) });
const parts = {
  SCRIPT: script,
  SCRIPT_HASH: createHash("sha256").update(script).digest("base64"),
  STYLE: bundle("page/page.css"),
  MODULE: gzipSync(readFileSync("generated/epifit_web_bg.wasm"), { level: 9 }).toString("base64"),
};
const page = readFileSync("page/index.html", "utf8").replace(
  /%([A-Z_]+)%/g,
  (_, name) => parts[name],
);
if (page.length > MOST_BYTES) {
  throw new Error(`the page has ${page.length} bytes, and should have at most ${MOST_BYTES}`);
}
writeFileSync(argv[2], page);
